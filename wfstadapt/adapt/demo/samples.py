"""The further files that the examples of the manual and of `--help` name."""

import json
import random
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.adapt.demo import language
from wfstadapt.adapt.demo.job import calls, write_lattices, write_lines
from wfstadapt.adapt.demo.lexicon import LEXICON
from wfstadapt.adapt.demo.recogniser import decoded, log_probabilities
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.lists.tokens import tokens_text
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts
from wfstadapt.store.loading import load_decoder_model

_CALLERS_A_TOPIC = 8
_SENTENCES_A_DOCUMENT = 12

# The lexicon can say them all, although no text has some of them as cities.
_LISTS = {
    "cities.txt": ["boston", "denver", "austin", "green isle", "old mill"],
    "other_cities.txt": ["dallas\t3", "paris\t2", "great plain\t1"],
    "names.txt": ["boston", "denver", "austin", "dallas", "paris", "window seat"],
}


def _call(utterance: str) -> str:
    return utterance.partition("_")[0]


def _caller(topic: int, rng: random.Random) -> str:
    """Each caller keeps to one topic."""
    return str(5550100 + topic + len(language.TOPICS) * rng.randrange(_CALLERS_A_TOPIC))


def _write_topic_table(path: Path, documents: int, rng: random.Random) -> None:
    rows = ["id\tdocument\tcaller\ttopic\ttext"]
    for number in range(documents):
        index = number % len(language.TOPICS)
        topic, caller, name = language.TOPICS[index], _caller(index, rng), f"{path.stem}{number:03}"
        for turn, text in enumerate(language.topic_sentences(topic, _SENTENCES_A_DOCUMENT, rng)):
            rows.append(f"{name}_{turn:02}\t{name}\t{caller}\t{topic}\t{text}")
    write_lines(path, rows)


def _write_tables(folder: Path, reference: Transcripts, rng: random.Random) -> None:
    _write_topic_table(folder / "train.tsv", 100, rng)
    _write_topic_table(folder / "dev.tsv", 20, rng)
    airline = [i for i, topic in enumerate(language.TOPICS) if topic.startswith("airline/")]
    callers = {_call(key): _caller(rng.choice(airline), rng) for key in reference}
    rows = (
        f"{key}\t{_call(key)}\t{callers[_call(key)]}\t{' '.join(words)}"
        for key, words in reference.items()
    )
    write_lines(folder / "test.tsv", ["id\tdocument\tcaller\ttext", *rows])


def _write_texts(folder: Path, rng: random.Random) -> None:
    texts = {
        "story.txt": language.topic_sentences("airline/changes", _SENTENCES_A_DOCUMENT, rng),
        "style.txt": language.requests(400, rng),
        "topic.txt": language.flight_reports(400, rng),
        "target.txt": language.domain_sentences(20, rng),
        "marked.txt": language.marked_sentences(400, rng),
    }
    for name, lines in (texts | _LISTS).items():
        write_lines(folder / name, lines)


def _write_decoded_set(folder: Path, name: str, said: Transcripts, heard: list[Lattice]) -> None:
    data, decode = folder / "data" / name, folder / f"exp/decode_{name}"
    write_transcripts(said, data / "text")
    write_lines(data / "utt2spk", (f"{key} {_call(key)}" for key in said))
    write_lattices(heard[: len(heard) // 2], decode / "lat.1.gz")
    write_lattices(heard[len(heard) // 2 :], decode / "lat.2.gz")
    write_lines(decode / "num_jobs", ["2"])


def _write_recipe(folder: Path, reference: Transcripts, rng: random.Random) -> None:
    words = read_symbols(folder / "lang/words.txt")
    dev = calls("dev", language.domain_sentences(50, rng))
    heard = decoded(dev, words, load_decoder_model(folder / "lang/G.fst", words), rng)
    _write_decoded_set(folder, "dev", dev, list(heard))
    _write_decoded_set(folder, "test", reference, list(read_lattices(folder / "lat.gz")))


def _write_matrices(
    path: Path, said: Mapping[str, list[str]], tokens: list[str], rng: random.Random
) -> None:
    matrices: dict[str, Any] = {
        key: log_probabilities(spelled, tokens, rng) for key, spelled in said.items()
    }
    np.savez(path, **matrices)


def _write_ctc_output(folder: Path, reference: Transcripts, rng: random.Random) -> None:
    letters = ["<pad>", "<s>", "</s>", "<unk>", "|", *string.ascii_uppercase, "'"]
    write_lines(folder / "vocab.json", [json.dumps({name: i for i, name in enumerate(letters)})])
    spelled = {key: list("|".join(words).upper()) for key, words in reference.items()}
    _write_matrices(folder / "log_probs.npz", spelled, letters, rng)

    phones = ["<blk>", *sorted({phone for entry in LEXICON for phone in entry.phones})]
    write_text(folder / "tokens.txt", tokens_text(phones))
    write_lines(folder / "lexicon.txt", (" ".join([e.word, *e.phones]) for e in LEXICON))
    sounds = {entry.word: entry.phones for entry in LEXICON}
    said = {
        key: [phone for word in words for phone in sounds.get(word, ())]
        for key, words in reference.items()
    }
    _write_matrices(folder / "phone_log_probs.npz", said, phones, rng)


def write_samples(folder: Path, seed: int = 0) -> None:
    """Add to the folder of `run_demo`."""
    rng = random.Random(f"samples {seed}")
    reference = read_transcripts(folder / "ref.txt")
    _write_texts(folder, rng)
    _write_tables(folder, reference, rng)
    _write_recipe(folder, reference, rng)
    _write_ctc_output(folder, reference, rng)
