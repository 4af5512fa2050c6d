"""A small synthetic folder laid out like ../shared/kaldi."""

import random

from wfstadapt.adapt.demo import language
from wfstadapt.adapt.demo.recogniser import acoustic_lattice
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.lattice.table import open_lattice_writer
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.graph.g import default_symbols
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.loading import load_decoder_model
from wfstadapt.store.saving import save_model

SIZES = {"unlabelled_a": 240, "unlabelled_b": 80, "dev": 40, "test": 100}


def make_sets(folder, sizes=SIZES, domain_sentences=4):
    """The base has seen a few sentences of the domain, as a deployed model has."""
    rng = random.Random(0)
    vocabulary = Vocabulary(language.lexicon_words())
    words = default_symbols(vocabulary)
    text = language.general_sentences(300, rng) + language.domain_sentences(domain_sentences, rng)
    base = train(Corpus.from_sentences(text), vocabulary=vocabulary, quiet=True)
    save_model(base, folder / "base.arpa.gz")
    save_model(base, folder / "lang/G.fst", words)
    write_symbols(words, folder / "lang/words.txt")
    old = load_decoder_model(folder / "lang/G.fst", words)
    for name, size in sizes.items():
        spoken = language.domain_sentences(size, rng)
        said = {f"{name}_{i:03}": sentence.split() for i, sentence in enumerate(spoken)}
        write_transcripts(said, folder / name / "text")
        heard = [acoustic_lattice(key, sentence, words, rng) for key, sentence in said.items()]
        with open_lattice_writer(folder / name / "lat.gz") as writer:
            for lattice in rescore(heard, words, None, old):
                writer.write(lattice)
    return folder
