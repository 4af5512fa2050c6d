"""Made-up inputs for scaling.py: `scaling_data.py FOLDER SCALE`.

Everything grows with the scale: sentences, vocabulary, documents, callers, slot values, lattices.
"""

import json
import random
import shutil
import string
import sys
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

import numpy as np
from scaling_recognition import garbled, prose, write_acoustic_model, write_vowels

from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.lattice.table import open_lattice_writer
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.lang.creation import create_lang
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.loading import load_decoder_model
from wfstadapt.store.saving import save_model

TOPICS, FRAMES = 8, 10
TOKENS = ["<pad>", "|", *string.ascii_lowercase]


class Language:
    """Words follow Zipf's law. Each topic has rare words of its own."""

    def __init__(self, size: int, rng: random.Random) -> None:
        words: dict[str, None] = {}
        while len(words) < size:
            words["".join(rng.choices(string.ascii_lowercase, k=rng.randint(3, 8)))] = None
        self.words, self.rng = list(words), rng
        self._totals = list(accumulate(rank**-1.2 for rank in range(1, size + 1)))
        rare = self.words[20:]
        self._topics = [self.words[:20] + rng.sample(rare, len(rare)) for _ in range(TOPICS)]

    def sentence(self, topic: int = 0, length: int = 0) -> str:
        length = length or self.rng.randint(4, 16)
        words = self._topics[topic % TOPICS]
        return " ".join(self.rng.choices(words, cum_weights=self._totals, k=length))

    def rows(self, count: int, callers: int) -> Iterable[str]:
        yield "id\tdocument\ttopic\tconcept\tcaller\ttext"
        for row in range(count):
            document = row // 20
            caller = document % callers
            topic = caller % TOPICS
            cells = f"d{document}\tt{topic}\tt{topic}/c{caller}\tc{caller}"
            yield f"u{row}\t{cells}\t{self.sentence(topic)}"

    def misheard(self, sentence: str) -> str:
        wrong = (self.sentence(1, 1) if self.rng.random() < 0.1 else w for w in sentence.split())
        return " ".join(wrong)


def write_lattices(folder: Path, said: dict[str, str], language: Language) -> None:
    """Three rivals for each word, with the costs of lang/G.fst."""
    words = read_symbols(folder / "lang/words.txt")

    def sausage(key: str, text: str) -> Lattice:
        places = [dict.fromkeys([word, *language.sentence(0, 3).split()]) for word in text.split()]
        arcs = [
            (words[word], place + 1, 12 * (3 * (rank > 0) + language.rng.gauss(10, 1.5)))
            for place, rivals in enumerate(places)
            for rank, word in enumerate(rivals)
        ]
        label, target, cost = zip(*arcs, (0, FINAL, 0), strict=True)
        first_arc = [0, *accumulate(map(len, places)), len(label)]
        first_id = [*range(0, FRAMES * len(label), FRAMES), FRAMES * len(arcs)]
        return Lattice(
            key,
            *(np.array(column, np.int32) for column in (first_arc, label, target)),
            np.zeros(len(label), np.float32),
            np.array(cost, np.float32),
            np.array(first_id, np.int32),
            np.ones(first_id[-1], np.int32),
        )

    heard = (sausage(key, text) for key, text in said.items())
    old = load_decoder_model(folder / "lang/G.fst", words)
    with open_lattice_writer(folder / "decode/lat.1.gz") as writer:
        for lattice in rescore(heard, words, None, old):
            writer.write(lattice)
    (folder / "decode/num_jobs").write_text("1\n")


def log_probabilities(sentence: str) -> np.ndarray:
    columns = [n for letter in sentence.replace(" ", "|") for n in (TOKENS.index(letter), 0)]
    scores = np.full((len(columns), len(TOKENS)), -12, np.float32)
    scores[np.arange(len(columns)), columns] = 0
    return scores


def make_data(folder: Path, scale: float) -> None:
    def write(name: str, lines: Iterable[str]) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("".join(f"{line}\n" for line in lines))

    def scaled(usual: int, least: int = 40) -> range:
        return range(max(round(usual * scale), least))

    rng = random.Random(0)
    language = Language(len(scaled(2000)), rng)
    words, sentence = language.words, language.sentence
    write("big.txt", (sentence(n) for n in scaled(20_000)))
    write("domain.txt", (sentence(1) for _ in scaled(4000)))
    write("dev.txt", (sentence(1) for _ in scaled(400)))
    write("target.txt", (sentence(1) for _ in scaled(200)))
    general = [sentence() for _ in scaled(4000)]
    write("general.txt", general)
    callers = len(scaled(40, TOPICS))
    write("train.tsv", language.rows(len(scaled(4000, 320)), callers))
    write("dev.tsv", language.rows(len(scaled(400, 160)), callers))
    write("values.txt", (" ".join(rng.sample(words, 2)) for _ in scaled(2000)))
    write("marked.txt", (f"{sentence(1, 4)} [name {sentence(2, 2)}]" for _ in scaled(4000)))
    worse = (sentence(1) for _ in scaled(2000))
    pairs = (f"u{n}\t{text}\t{language.misheard(text)}\t-3" for n, text in enumerate(worse))
    write("pairs.tsv", ["id\tbase\tadapted\tdifference", *pairs])

    said = {f"u{n}": sentence(1) for n in scaled(2000)}
    write("ref.txt", (f"{key} {text}" for key, text in said.items()))
    for name in ("old.hyp", "new.hyp"):
        write(name, (f"{key} {language.misheard(text)}" for key, text in said.items()))

    (folder / "lang").mkdir(exist_ok=True)
    create_lang([Pronunciation(word, tuple(word.upper())) for word in words], folder / "lang")
    base = train(Corpus.from_sentences(general), vocabulary=Vocabulary(words), quiet=True)
    save_model(base, folder / "base.lm")
    save_model(base, folder / "lang/G.fst", read_symbols(folder / "lang/words.txt"))
    decoded = {f"u{n}": said[f"u{n}"] for n in scaled(300)}
    write("data/text", (f"{key} {text}" for key, text in decoded.items()))
    write_lattices(folder, decoded, language)
    write("vocab.json", [json.dumps({token: n for n, token in enumerate(TOKENS)})])
    np.savez(folder / "frames.npz", **{f"u{n}": log_probabilities(sentence()) for n in scaled(100)})

    np.savez(
        folder / "more.npz", **{f"u{n}": log_probabilities(sentence()) for n in scaled(300, 1)}
    )
    for n in scaled(20, 1):
        write(f"documents/{n}.txt", (prose(sentence(n), rng) for _ in range(200)))
    write("lexicon.txt", (f"{word} {' '.join(word.upper())}" for word in words))
    new = Language(len(scaled(200, 2)), random.Random(1)).words
    write("new.txt", new)
    write("phrases.txt", (f"{word} {rng.choice(words)}" for word in new))
    recording = sentence(1, len(scaled(10_000))).split()
    write("long.txt", [" ".join(["u", *recording])])
    for name in ("long_old.hyp", "long_new.hyp"):
        write(name, [" ".join(["u", *garbled(recording, rng)])])
    for n in scaled(10, 1):
        write_vowels(folder / f"audio/{n}.wav", rng)
    shutil.copytree(folder / "lang", folder / "recognizer/lang", dirs_exist_ok=True)
    write_acoustic_model(folder / "lang", folder / "recognizer/model")
    write("done", [])


if __name__ == "__main__":
    make_data(Path(sys.argv[1]), float(sys.argv[2]))
