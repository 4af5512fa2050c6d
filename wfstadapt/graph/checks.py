"""Whether a G is fit to be composed with a lexicon and decoded with."""

import re

import numpy as np

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.graph.cheapest_path import negative_cycle
from wfstadapt.graph.g_reading import NotBackoffModel, ngram_from_g
from wfstadapt.graph.labels import graph_words
from wfstadapt.lm.checks import Check, Verdict, check_ngram


def check_not_empty(fst: Fst) -> Check:
    from scipy.sparse import csgraph, csr_array

    if fst.start != NO_STATE:
        # An arc of infinite cost leads nowhere.
        targets = np.where(np.isfinite(fst.weight), fst.target, np.int32(fst.start))
        links = csr_array((np.ones(len(targets)), targets, fst.first_arc), (fst.states, fst.states))
        reached = csgraph.breadth_first_order(links, fst.start, return_predecessors=False)
        if np.isfinite(fst.final[reached]).any():
            return Check("not empty", Verdict.OK, f"{fst.states:,} states, {len(fst.arcs):,} arcs")
    return Check("not empty", Verdict.FAILED, "no path leads from the start to a final state")


def check_sorted(fst: Fst) -> Check:
    if fst.is_sorted_by(fst.ilabel):
        return Check("sorting", Verdict.OK, "arcs are sorted by input label")
    return Check("sorting", Verdict.FAILED, "arcs are not sorted by input label; run fstarcsort")


def check_deterministic(fst: Fst, words: SymbolTable | None = None) -> Check:
    source, labels = fst.sources(), fst.ilabel
    keys = np.sort((source.astype(np.int64) << 32 | labels)[labels != 0], kind="stable")
    if len(repeats := keys[1:][keys[1:] == keys[:-1]]):
        state, label = divmod(int(repeats[0]), 1 << 32)
        symbol = f"'{words.symbols[label]}'" if words and label in words.symbols else label
        detail = f"state {state} has several arcs that read {symbol} ({len(repeats):,} repeats)"
        return Check("determinism", Verdict.FAILED, detail, len(repeats))
    # An epsilon is no choice where it is all that a state has.
    leaving = source[labels == 0]
    choices = (np.diff(fst.first_arc)[leaving] > 1) | np.isfinite(fst.final[leaving])
    if count := int(np.count_nonzero(choices)):
        detail = f"{count:,} arcs read epsilon; without #0 there, L and G may not determinise"
        return Check("determinism", Verdict.WARNING, detail, count)
    return Check("determinism", Verdict.OK, "no state has two arcs that read one symbol", 0)


def check_sentence_marks(fst: Fst, words: SymbolTable) -> Check:
    marks = [words[mark] for mark in ("<s>", "</s>") if mark in words]
    count = int(np.count_nonzero(np.isin(fst.ilabel, marks) | np.isin(fst.olabel, marks)))
    if not count:
        return Check("sentence marks", Verdict.OK, "no arc has <s> or </s>", 0)
    detail = f"{count:,} arcs have <s> or </s>, which no lexicon says; compile with #0"
    return Check("sentence marks", Verdict.FAILED, detail, count)


def check_epsilon_cycles(fst: Fst, words: SymbolTable) -> Check:
    state = negative_cycle(fst, graph_words(fst, words))
    if state is None:
        return Check("epsilon cycles", Verdict.OK, "no cycle without a word has a negative cost")
    detail = f"a cycle without a word, through state {state}, has a negative cost"
    return Check("epsilon cycles", Verdict.FAILED, detail)


def check_wordless_cycles(fst: Fst, words: SymbolTable) -> Check:
    """In a decoding graph such a cycle takes no time, and Kaldi's decoders refuse it."""
    from scipy.sparse import csgraph, csr_array

    marks = [label for symbol, label in words.items() if re.fullmatch(r"#g?\d+", symbol)]
    silent = np.isin(fst.ilabel, [0, *marks])
    sources, targets = fst.sources()[silent], fst.target[silent]
    links = csr_array((np.ones(len(sources)), (sources, targets)), (fst.states, fst.states))
    _, part = csgraph.connected_components(links, connection="strong")
    if len(inside := sources[part[sources] == part[targets]]):
        detail = f"state {inside[0]} is on a cycle of only epsilons and disambiguation symbols"
        return Check("wordless cycles", Verdict.FAILED, detail)
    return Check("wordless cycles", Verdict.OK, "every cycle reads a word")


def measure_stochasticity(fst: Fst) -> Check:
    """Back-off arcs count as any others do, so even a correct G is not quite stochastic."""
    with np.errstate(over="ignore", divide="ignore"):
        sums = np.bincount(fst.sources(), np.exp(-fst.weight.astype(np.float64)), fst.states)
        costs = 0 - np.log(sums + np.exp(-fst.final.astype(np.float64)))
    detail = f"-ln of a state's total weight runs from {costs.min():.4g} to {costs.max():.4g}"
    return Check("stochasticity", Verdict.INFO, detail, float(np.abs(costs).max()))


def check_as_ngram(fst: Fst, words: SymbolTable) -> list[Check]:
    try:
        return check_ngram(ngram_from_g(fst, words))
    except NotBackoffModel as error:
        detail = f"not checked, since this is no back-off model: {error.reason}"
        return [Check("normalization", Verdict.INFO, detail)]


def _numbered_symbols(fst: Fst) -> SymbolTable:
    """Stands in for a table: what arcs write are words, and what they only read is not."""
    written = np.unique(fst.olabel)
    silent = np.setdiff1d(fst.ilabel, written)
    names = {f"{label}": label for label in written.tolist()}
    return SymbolTable(names | {f"#{label}": label for label in silent.tolist()})


def check_g(fst: Fst, words: SymbolTable | None = None) -> list[Check]:
    """Without any table, words are named by their labels, and sentence marks cannot be seen."""
    not_empty = check_not_empty(fst)
    if not_empty.verdict == Verdict.FAILED:
        return [not_empty]
    given = words or fst.output_symbols or fst.input_symbols
    table = given or _numbered_symbols(fst)
    unseen = Check("sentence marks", Verdict.INFO, "not checked; give --words")
    return [
        not_empty,
        check_sorted(fst),
        check_deterministic(fst, given),
        check_sentence_marks(fst, given) if given else unseen,
        check_epsilon_cycles(fst, table),
        measure_stochasticity(fst),
        *check_as_ngram(fst, table),
    ]
