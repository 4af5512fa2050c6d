"""Each target reads a file as the commands do, and gives the ways to use what it read."""

import struct
import tempfile
import zlib
from functools import partial
from pathlib import Path

import seeds
from seeds import COMPACT_LATTICE, MODELS, SENTENCES, WORDS, source_of, written

from wfstadapt.formats.fst.symbols import parse_symbols
from wfstadapt.formats.fst.text import read_any_fst, write_fst_text
from wfstadapt.formats.fst.transducer import write_fst
from wfstadapt.formats.jsgf.tokens import is_jsgf
from wfstadapt.formats.lattice.table import copy_lattices, read_lattices
from wfstadapt.formats.ngram.binary_file import NgramFile
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.graph.arpa2fst import read_like_kaldi
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.checks import check_g
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.g_reading import ngram_from_g
from wfstadapt.graph.jsgf.model import read_jsgf
from wfstadapt.lattice.determinization import determinize
from wfstadapt.lattice.paths import nbest, oracle_path
from wfstadapt.lattice.posteriors import confidence
from wfstadapt.lattice.rescoring import RescoreOptions, rescore
from wfstadapt.lm.checks import check_model
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.counts.files import CountOptions, read_counts
from wfstadapt.lm.io.arpa import read_arpa, write_arpa
from wfstadapt.lm.io.binary import MappedModel, PackedModel, read_binary, write_binary
from wfstadapt.lm.io.carpa import read_carpa, write_carpa
from wfstadapt.lm.io.sphinx import read_sphinx, write_sphinx
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.rules import expansion
from wfstadapt.lm.scoring import perplexity
from wfstadapt.recognizers.sherpa.layout import TOKENS, find_layout

SCRATCH = tempfile.TemporaryDirectory(prefix="wfstadapt-fuzz-")
# A few rules can double each other up to the real limit, which takes seconds to reach.
expansion.MAX_PARTS = 20_000


def _saved(data, name="input"):
    path = Path(SCRATCH.name, name)
    # Writing over a file would make ext4 flush it.
    path.unlink(missing_ok=True)
    path.write_bytes(data)
    return path


_CORPUS = Corpus.from_sentences([*SENTENCES, "a unseen b", ""])
_LATTICES = list(read_lattices(_saved(COMPACT_LATTICE)))
_RESCORING = RescoreOptions(check=False, max_arcs=10_000)


def _walks(model):
    yield lambda: perplexity(model, _CORPUS)
    yield lambda: list(rescore(_LATTICES, WORDS, model, model, options=_RESCORING))


def _model_uses(model):
    yield from _walks(model)
    yield lambda: compile_g(model, WORDS)
    yield lambda: check_model(model)
    yield lambda: prune(model, 1e-3)
    yield lambda: written(write_arpa, model)
    yield lambda: written(write_carpa, model, WORDS)
    yield lambda: read_binary(source_of(written(write_binary, model))).verify()


def arpa(data):
    if len(data) % 4 == 0:
        return [lambda: compile_g(*read_like_kaldi(source_of(data), None, "#0"))]
    return _model_uses(read_arpa(source_of(data)))


def text(data):
    smoothing = ("kn", "katz", "wb")[len(data) % 3]
    yield lambda: written(write_arpa, train(read_corpus(_saved(data)), 3, smoothing))
    yield lambda: perplexity(MODELS[2], read_corpus(_saved(data), TextOptions(normalize=True)))
    yield lambda: estimate(read_counts([_saved(data)], CountOptions(expect="counts")), smoothing)
    yield lambda: compile_g(MODELS[1], parse_symbols(source_of(data)).extended(["#0"]))


def lattice(data):
    path = _saved(data)
    read = list(read_lattices(path, WORDS))
    yield lambda: [confidence(one) for one in read]
    yield lambda: [(nbest(one, 5), oracle_path(one, WORDS.labels_of("abc"))) for one in read]
    yield lambda: [determinize(one, max_arcs=1000) for one in read]
    yield lambda: list(rescore(read, WORDS, MODELS[1], MODELS[2], options=_RESCORING))
    yield lambda: copy_lattices(path, "slf:/dev/null", WORDS)
    for output in ("ark:/dev/null", "ark,t:/dev/null"):
        yield partial(copy_lattices, path, output, WORDS, raw=len(data) % 2 == 0)


def fst(data):
    graph = read_any_fst(source_of(data), WORDS if len(data) % 2 else None)
    words = None if graph.output_symbols else WORDS
    yield lambda: [walk() for walk in _walks(ngram_from_g(graph, words))]
    yield lambda: written(write_arpa, ngram_from_g(graph, words))
    yield lambda: [walk() for walk in _walks(CheapestPathModel(graph, words))]
    yield lambda: check_g(graph, words)
    yield lambda: (written(write_fst, graph), written(write_fst_text, graph))


def carpa(data):
    return _model_uses(read_carpa(source_of(data), WORDS))


def binary(data):
    """As a faulty writer might leave it. Few mutations would get past checksums."""
    size = 148 if data[16:17] == b"\2" else 128
    checksum = struct.pack("<I", zlib.crc32(data[:size]))
    file = NgramFile(source_of(data[:size] + checksum + data[size + 4 :]))
    file._verify = lambda name: None
    # In an allocation of its own, an array has ends that the sanitizer can see.
    file._parts = {name: part.copy() for name, part in file._parts.items()}
    return _model_uses(PackedModel(file) if file.is_packed else MappedModel(file))


# With other seeds: a mutation seldom turns one form into the other.
packed = binary


def onnx(data):
    _saved(b"<blk> 0\n", TOKENS)
    return [partial(find_layout, _saved(data, "model.onnx").parent)]


def sphinx(data):
    whole = seeds.with_tables_of(seeds.SHORT_TABLE, seeds.SPHINX_TABLE, data)
    model = read_sphinx(source_of(whole))
    yield from _model_uses(model)
    yield lambda: read_sphinx(source_of(written(write_sphinx, model)))


def jsgf(data):
    is_jsgf(source_of(data))
    model = read_jsgf(source_of(data))
    yield from _walks(model)
    yield model.describe
    yield lambda: model.grammar(WORDS)
    yield lambda: written(write_arpa, model.as_ngram())
