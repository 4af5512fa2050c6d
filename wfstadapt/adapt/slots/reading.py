"""A slot's values from a file: a list, an n-gram model or an FST, told apart by content."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from wfstadapt.adapt.slots.values import ValueGraph, ValueList, Values
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.text import is_fst_text, read_any_fst
from wfstadapt.formats.fst.transducer import Fst, is_fst
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.lists.phrase_list import parse_phrases
from wfstadapt.graph.cheapest_path import negative_cycle
from wfstadapt.graph.editing import arcs_of, input_sorted
from wfstadapt.graph.g_reading import NotBackoffModel, ngram_from_g
from wfstadapt.graph.labels import graph_words
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.arpa import read_arpa
from wfstadapt.lm.io.binary import is_binary, read_binary
from wfstadapt.lm.vocabulary import EOS, UNK

_FST_LINE = re.compile(rb"[0-9]+(\s+[0-9]+(\s+\S+){1,3}|\s+[-+0-9.e]+)?")


def _deterministic(fst: Fst) -> Fst:
    """An acceptor with one path for each value, at the cost of its cheapest."""
    pywrapfst = import_pywrapfst()
    graph = to_openfst(fst).rmepsilon()
    if graph.properties(pywrapfst.ACYCLIC, True) == pywrapfst.ACYCLIC:
        graph = pywrapfst.determinize(graph, delta=1e-6)
    else:
        # With weights on cycles, determinising may never end. With weights as labels, it does.
        coder = pywrapfst.EncodeMapper("standard", encode_labels=True, encode_weights=True)
        graph = pywrapfst.determinize(graph.encode(coder)).decode(coder).rmepsilon()
    fst = input_sorted(from_openfst(graph))
    if ((np.diff(fst.sources()) == 0) & (np.diff(fst.ilabel) == 0)).any():
        raise InputError(
            "the graph has cycles and weights, and could not be determinised",
            "Run fstdeterminize on it, or remove its weights.",
        )
    return fst


def _backward_weights(fst: Fst) -> Float64s | None:
    """For each state, the total weight of the paths from it, unless that has no bound."""
    sources, weights = fst.sources(), np.exp(-fst.weight.astype(np.float64))
    mass = final = np.exp(-fst.final.astype(np.float64))
    for _ in range(1000):
        before, mass = mass, final + np.bincount(sources, weights * mass[fst.target], fst.states)
        if not mass.max() < 1e200:
            return None
        if np.allclose(mass, before, rtol=1e-9, atol=0):
            return mass if mass.all() else None
    return None


def _stochastic(fst: Fst) -> Fst:
    """Values keep their ratios if their weights have a sum. Else each state is scaled alone."""
    sources, final = fst.sources(), fst.final.astype(np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        mass = _backward_weights(fst)
    cost = fst.weight.astype(np.float64) - (0 if mass is None else np.log(mass)[fst.target])
    total = -final
    np.logaddexp.at(total, sources, -cost)
    arcs = arcs_of(fst.ilabel, fst.olabel, cost + total[sources], fst.target)
    return Fst(fst.start, (final + total).astype(np.float32), fst.first_arc, arcs)


def values_of_graph(fst: Fst, words: SymbolTable | None = None) -> Values:
    """The word sequences that any FST writes. A back-off G becomes its n-gram model."""
    words = fst.output_symbols or fst.input_symbols or words
    labels = graph_words(fst, words)
    if ((fst.olabel == 0) & (fst.ilabel != 0)).any():
        try:
            model = ngram_from_g(fst, words)
            if np.allclose(model.history_totals(), 1, atol=1e-3):
                return model
        except NotBackoffModel:
            pass
    no_value = InputError("the graph accepts no value", "Check its start and final states.")
    if fst.start < 0:
        raise no_value
    if negative_cycle(fst, labels) is not None:
        raise InputError("a cycle with no word has a negative cost", "Remove it from the graph.")
    # Word ids are shifted by one while 0 means epsilon.
    ids = labels.word_of[fst.olabel]
    shifted = np.where((ids > EOS) | (ids == UNK), ids + 1, 0)
    arcs, usable = arcs_of(shifted, shifted, fst.weight, fst.target), np.isfinite(fst.weight)
    fst = _deterministic(Fst.from_arcs(fst.start, fst.final, fst.sources()[usable], arcs[usable]))
    if not len(fst.arcs):
        raise no_value
    arcs = arcs_of(fst.ilabel - 1, fst.ilabel - 1, fst.weight, fst.target)
    return ValueGraph(_stochastic(replace(fst, arcs=arcs)), labels.vocabulary)


def _read_list(source: Source, known: Collection[str], normalize: bool) -> ValueList:
    listed = parse_phrases(source, known, normalize)
    for phrase in listed:
        if phrase.weight is not None and phrase.weight < 0:
            raise InputError(
                f"the weight {phrase.weight:g} is negative",
                "Give counts or probabilities, not their logarithms.",
                line=phrase.line,
            )
    if not (listed := [phrase for phrase in listed if phrase.weight != 0]):
        raise InputError("every weight is 0", "Give at least one value a weight above 0.")
    weights = np.array([phrase.weight or 1.0 for phrase in listed])
    return ValueList(Corpus.from_sentences(phrase.words for phrase in listed), weights)


def _is_graph_text(source: Source, head: list[bytes]) -> bool:
    """A list may open with `10 20 main street`, but an FST has nothing else, and some state 0."""
    lines = [line for line in head[:-1] or head if line]
    if not all(map(_FST_LINE.fullmatch, lines)):
        return False
    rows = [line.split() for line in lines]
    if not any(row[0] == b"0" and len(row) > 2 for row in rows) and not (
        is_fst_text(source) and any(len(row) < 3 for row in rows)
    ):
        return False
    if any(len(row) == 3 for row in rows):
        raise InputError(
            "this is an FST in the short form for acceptors",
            "Write each label twice, or compile it with fstcompile --acceptor --keep_isymbols.",
        )
    return True


def read_values(
    path: StrPath,
    known: Collection[str] = (),
    words: SymbolTable | None = None,
    normalize: bool = False,
) -> Values:
    """`known` sets a list's case, and `words` names the labels of an FST with no table."""
    with open_source(path) as source:
        if is_binary(source):
            return read_binary(source)
        # Without its mark and its zeros, UTF-16 looks as ASCII does.
        start = source.peek(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
        head = [line.strip() for line in start.replace(b"\r", b"\n").split(b"\n")]
        if is_fst(source) or _is_graph_text(source, head):
            return values_of_graph(read_any_fst(source), words)
        if b"\\data\\" in head:
            return read_arpa(source)
        return _read_list(source, known, normalize)
