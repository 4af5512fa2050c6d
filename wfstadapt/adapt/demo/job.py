"""Make a user's files, adapt, rescore and count the errors."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.adapt.demo import language
from wfstadapt.adapt.demo.lexicon import LEXICON, NEW_WORDS
from wfstadapt.adapt.demo.recogniser import decoded
from wfstadapt.adapt.domain import Adaptation, adapt_to_domain
from wfstadapt.adapt.output import save_adaptation
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts
from wfstadapt.graph.lang.creation import create_lang
from wfstadapt.graph.lang.folder import as_lines, read_lang
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lattice.transcription import transcribe
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.loading import load_decoder_model, load_language_model, load_model
from wfstadapt.store.saving import save_model

_TURNS = 5


@dataclass(frozen=True)
class DemoResult:
    adaptation: Adaptation
    reference: Transcripts
    before: Transcripts
    after: Transcripts

    @property
    def errors(self) -> tuple[ErrorCounts, ErrorCounts]:
        return word_errors(self.reference, self.before), word_errors(self.reference, self.after)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    write_text(path, as_lines(lines))


def calls(name: str, sentences: Iterable[str]) -> Transcripts:
    """Utterances with ids such as call07_3: the fourth turn of that call."""
    return {
        f"{name}{i // _TURNS:02}_{i % _TURNS}": tuple(text.split())
        for i, text in enumerate(sentences)
    }


def write_lattices(lattices: Iterable[Lattice], path: Path) -> None:
    with open_lattice_writer(path) as writer:
        for lattice in lattices:
            writer.write(lattice)


def make_inputs(folder: Path, seed: int = 0) -> None:
    """What a user starts with: a recogniser, domain text, and lattices with their reference."""
    rng = random.Random(seed)
    vocabulary = Vocabulary(language.lexicon_words())
    create_lang(LEXICON, folder / "lang")
    words = read_symbols(folder / "lang/words.txt")
    general = language.general_sentences(5000, rng)
    write_lines(folder / "general.txt", general)
    base = train(Corpus.from_sentences(general), vocabulary=vocabulary, quiet=True)
    save_model(base, folder / "base.arpa.gz")
    write_text(folder / "new_words.txt", NEW_WORDS)
    save_model(base, folder / "lang/G.fst", words)
    for name, count in (("domain.txt", 400), ("dev.txt", 100)):
        write_lines(folder / name, language.domain_sentences(count, rng))

    reference = calls("call", language.domain_sentences(200, rng))
    write_transcripts(reference, folder / "ref.txt")
    model = load_decoder_model(folder / "lang/G.fst", words)
    write_lattices(decoded(reference, words, model, rng), folder / "lat.gz")


def run_demo(folder: Path, seed: int = 0) -> DemoResult:
    """Leaves the inputs in the folder, with out/, new.lat and both hypotheses beside them."""
    make_inputs(folder, seed)
    lang = read_lang(folder / "lang")
    words = lang.words
    base = load_language_model(folder / "base.arpa.gz")
    adaptation = adapt_to_domain(base, [read_corpus(folder / "domain.txt")], lang=lang)
    save_adaptation(adaptation, folder / "out")
    old, new = load_decoder_model(folder / "lang/G.fst", words), load_model(folder / "out")
    write_lattices(rescore(read_lattices(folder / "lat.gz"), words, old, new), folder / "new.lat")
    before, after = (
        transcribe(read_lattices(folder / name), words) for name in ("lat.gz", "new.lat")
    )
    write_transcripts(before, folder / "old.hyp")
    write_transcripts(after, folder / "new.hyp")
    return DemoResult(adaptation, read_transcripts(folder / "ref.txt"), before, after)
