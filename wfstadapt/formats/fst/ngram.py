"""OpenFst's `ngram` type, as in Vosk's Gr.fst: a back-off G that stores no arc's target.

The states form a tree in which a child's history has one older word than its parent's, with 0 for
`<s>`. They are numbered level by level, so 0 is the unigram state and 1 the start. A state backs
off to its parent by an epsilon, and a word leads to the longest history that has a state.
"""

import struct
from dataclasses import replace
from typing import IO

import numpy as np

from wfstadapt.arrays import Bools, Int32s, Int64s, spans
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.header import EXPANDED, header, read_file
from wfstadapt.formats.fst.transducer import ARC, NO_STATE, Fst
from wfstadapt.formats.io.source import Source

NGRAM = "ngram"
_VERSION = 4
# What OpenFst states of every such FST: an acceptor, deterministic, sorted, cyclic and so on.
_PROPERTIES = 0x25A555550000 | EXPANDED
_LONGEST_HISTORY = 15
_COUNTS = struct.Struct("<3Q")


def _damaged(how: str) -> InputError:
    return InputError(f"the FST is damaged: {how}", "Copy or make it again.")


def _targets(parent: Int64s, oldest: Int32s, sources: Int64s, words: Int32s) -> Int64s:
    """The state that each of `words` leads to from its state among `sources`."""
    keys = (parent << 32 | oldest)[1:]
    targets = np.zeros(len(words), np.int64)
    going = np.arange(len(words))
    # For each state, its ancestor at the depth that the loop has reached, or 0.
    ancestor = np.zeros(len(parent), np.int64)
    depth = np.zeros(len(parent), np.int8)
    for level in range(_LONGEST_HISTORY + 1):
        depth[1:] = depth[parent[1:]] + 1
        if depth[-1] <= level:
            break
    else:
        raise _damaged("a history is too long")
    for level in range(1, int(depth[-1]) + 1):
        wanted = targets[going] << 32 | words
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found = keys[places] == wanted
        going = going[found]
        targets[going] = places[found] + 1
        ancestor = np.where(depth == level, np.arange(len(parent)), 0)
        for deeper in range(level + 1, int(depth[-1]) + 1):
            ancestor[depth == deeper] = ancestor[parent[depth == deeper]]
        going = going[ancestor[sources[going]] > 0]
        words = oldest[ancestor[sources[going]]]
    return targets


def _owners(bits: Bools, count: int) -> Int64s:
    """Each one bit belongs to the state that the zeros before it count out, from -1."""
    ones = np.flatnonzero(bits)
    if len(ones) != count:
        raise _damaged("its counts are wrong")
    return ones - np.arange(count) - 1


def _rising(owners: Int64s, labels: Int32s) -> bool:
    return bool((labels >= 0).all() and (np.diff(owners << 32 | labels) > 0).all())


def read_ngram_fst(source: Source) -> Fst:
    """As an acceptor sorted by label, whose back-off arcs are epsilons."""
    file = read_file(source, NGRAM, _VERSION)
    states, futures, finals = _COUNTS.unpack(file.body[:24].tobytes().ljust(24, b"\xff"))
    bits = [2 * states + 1, futures + states + 1, states]
    numbers = [states + 1, futures, states + 1, finals, futures + 1]
    sizes = [24, *(-(-count // 64) * 8 for count in bits), *(4 * count for count in numbers)]
    if sum(sizes) != len(file.body) or states < 2:
        raise InputError("the FST is cut short or damaged", "Copy or make it again.")
    parts = np.split(file.body, np.cumsum(sizes[:-1]))
    tree, owned, is_final = (
        np.unpackbits(part, count=count, bitorder="little").view(bool)
        for part, count in zip(parts[1:4], bits, strict=True)
    )
    oldest, words = parts[4].view("<i4")[:-1], parts[5].view("<i4")
    backoff, final_costs, costs = (part.view("<f4") for part in parts[6:])
    parent, sources = _owners(tree, states), _owners(owned, futures)
    if parent[0] != -1 or parent[1] != 0 or (parent >= np.arange(states)).any():
        raise _damaged("its histories form no tree")
    if is_final.sum() != finals or ((sources < 0) | (sources >= states)).any():
        raise _damaged("its counts are wrong")
    if not (_rising(parent[1:], oldest[1:]) and _rising(sources, words) and words.all()):
        raise _damaged("its words are out of order")
    arcs = np.zeros(states - 1 + futures, ARC)
    backoffs, others = arcs[: states - 1], arcs[states - 1 :]
    backoffs["weight"], backoffs["target"] = backoff[1:-1], parent[1:]
    others["ilabel"] = others["olabel"] = words
    others["weight"], others["target"] = costs[:-1], _targets(parent, oldest, sources, words)
    final = np.full(states, np.inf, np.float32)
    final[is_final] = final_costs
    if not ((final > -np.inf).all() and (arcs["weight"] > -np.inf).all()):
        raise _damaged("a weight is NaN or -Infinity")
    fst = Fst.from_arcs(1, final, np.concatenate([np.arange(1, states), sources]), arcs)
    tables = file.tables
    return replace(fst, input_symbols=tables.input_symbols, output_symbols=tables.output_symbols)


def _not_ngrams() -> InputError:
    return InputError("this graph is not that of a back-off n-gram model", "Write it as `const`.")


def _histories(fst: Fst, shorter: Int64s) -> Int32s:
    """A row for each state, newest word first, padded with -1: the shortest way to that state."""
    unigram = fst.start
    for _ in range(_LONGEST_HISTORY):
        unigram = unigram if shorter[unigram] == NO_STATE else int(shorter[unigram])
    histories = np.full((fst.states, _LONGEST_HISTORY), -1, np.int32)
    seen = np.zeros(fst.states, bool)
    seen[[unigram, fst.start]] = True
    level = np.array([unigram])
    for length in range(1, _LONGEST_HISTORY + 1):
        counts = np.diff(fst.first_arc)[level]
        arcs, sources = spans(fst.first_arc[level], counts), np.repeat(level, counts)
        new = np.flatnonzero(~seen[fst.target[arcs]] & (fst.ilabel[arcs] > 0))
        level, first = np.unique(fst.target[arcs[new]], return_index=True)
        histories[level, 0] = fst.ilabel[arcs[new[first]]]
        histories[level, 1:] = histories[sources[new[first]], :-1]
        seen[level] = True
        if length == 1 and fst.start != unigram:
            histories[fst.start, 0] = 0
            level = np.append(level, fst.start)
    histories[~seen] = -2
    return histories


def _tree(histories: Int32s) -> tuple[Int64s, Int32s, Int64s]:
    """The parent and oldest word of each node, and the node of each history.

    A shorter history that has no state, as Kaldi leaves out one with no words, gets a node too.
    """
    node = np.zeros(len(histories), np.int64)
    # The root, and then the start, which a unigram model needs too.
    levels = [np.array([-1], np.int64)]
    for depth, words in enumerate(histories.T):
        going = np.flatnonzero(words >= 0)
        wanted = node[going] << 32 | words[going]
        level = np.union1d(wanted, np.zeros(int(depth == 0), np.int64))
        node[going] = sum(map(len, levels)) + np.searchsorted(level, wanted)
        levels.append(level)
    keys = np.concatenate(levels)
    return keys >> 32, keys.astype(np.int32), node


def _bitmap(size: int, ones: Int64s) -> bytes:
    bits = np.zeros(-(-size // 64) * 64, bool)
    bits[ones] = True
    return np.packbits(bits, bitorder="little").tobytes()


def write_ngram_fst(fst: Fst, sink: IO[bytes]) -> None:
    """`fst` is a back-off model's acceptor whose back-off arcs are epsilons, in any order."""
    sources, backs_off = fst.sources(), fst.ilabel == 0
    twice = np.diff(sources[backs_off]) == 0
    if fst.start == NO_STATE or (fst.ilabel != fst.olabel).any() or twice.any():
        raise _not_ngrams()
    shorter = np.full(fst.states, NO_STATE, np.int64)
    shorter[sources[backs_off]] = fst.target[backs_off]
    histories = _histories(fst, shorter)
    reached = histories[:, 0] > -2
    parent, oldest, node = _tree(histories)
    states = len(parent)
    # The state that each node is, or for an added node the one that it backs off to at no cost.
    state_of = np.full(states, NO_STATE, np.int64)
    state_of[node[reached]] = np.flatnonzero(reached)
    while len(added := np.flatnonzero(state_of == NO_STATE)):
        state_of[added] = state_of[parent[added]]
    kept = np.flatnonzero(~backs_off & reached[sources])
    kept = kept[np.argsort(node[sources[kept]] << 32 | fst.ilabel[kept], kind="stable")]
    owners, words = node[sources[kept]], fst.ilabel[kept]
    implied = np.where(node > 0, state_of[parent[node]], NO_STATE)
    if not (
        _rising(owners, words)
        and (implied == shorter)[reached].all()
        and (state_of[_targets(parent, oldest, owners, words)] == fst.target[kept]).all()
    ):
        raise _not_ngrams()
    backoff, final = np.zeros(states + 1, "<f4"), np.full(states, np.inf, "<f4")
    backoff[node[sources[backs_off]]] = fst.weight[backs_off]
    backoff[0] = np.inf
    final[node[reached]] = fst.final[reached]
    finals = np.flatnonzero(final < np.inf)
    sink.write(header(NGRAM, _VERSION, _PROPERTIES, replace(fst, start=1, final=final)))
    sink.write(_COUNTS.pack(states, len(kept), len(finals)))
    sink.write(_bitmap(2 * states + 1, parent + np.arange(states) + 1))
    sink.write(_bitmap(len(kept) + states + 1, owners + np.arange(len(kept)) + 1))
    sink.write(_bitmap(states, finals))
    unused = np.zeros(1, "<i4")
    for part in (oldest, unused, words, backoff, final[finals], fst.weight[kept], unused):
        sink.write(part.tobytes())
