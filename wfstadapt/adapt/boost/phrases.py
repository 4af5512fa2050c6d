"""The phrases to favour, and the automaton that finds them (Aho and Corasick's)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from wfstadapt.adapt.boost import DEFAULT_BONUS
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.phrase_list import parse_phrases
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.prefix_tree import PrefixTree
from wfstadapt.lm.trie import child_keys
from wfstadapt.lm.vocabulary import Vocabulary

MAX_BONUS = 100.0

Bonuses = Mapping[str, float]
"""What each phrase takes off the cost (-ln P) of a sentence, each time that it occurs."""


def check_bonus(bonus: float, line: int | None = None) -> None:
    if not abs(bonus) <= MAX_BONUS:
        raise InputError(
            f"the bonus {bonus:g} is not between -{MAX_BONUS:g} and {MAX_BONUS:g}",
            "A bonus is a natural logarithm, not a count: 3 makes a phrase 20 times as likely.",
            line=line,
        )


def read_bonuses(
    path: StrPath, default: float = DEFAULT_BONUS, known: Collection[str] = ()
) -> dict[str, float]:
    """A phrase with no number gets `default`. Of one that is listed twice, the last counts."""
    check_bonus(default)
    bonuses = {}
    with open_source(path) as source:
        for phrase in parse_phrases(source, known):
            bonus = default if phrase.weight is None else phrase.weight
            check_bonus(bonus, phrase.line)
            bonuses[" ".join(phrase.words)] = bonus
    return bonuses


def _suffix_links(tree: PrefixTree) -> Int32s:
    """For each node, its longest proper suffix that is a node too."""
    keys = child_keys(tree.parent[1:], tree.word[1:])
    suffix = np.zeros(len(tree), np.int32)
    for level in tree.levels()[1:]:
        nodes = np.arange(level.start, level.stop)
        tried = suffix[tree.parent[nodes]]
        while len(nodes):
            wanted = child_keys(tried, tree.word[nodes])
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            found = keys[at] == wanted
            suffix[nodes[found]] = at[found] + 1
            again = ~found & (tried > 0)
            nodes, tried = nodes[again], suffix[tried[again]]
    return suffix


@dataclass(frozen=True, eq=False)
class Matcher:
    """Its state is the longest end of the words so far that some phrase goes on from."""

    fst: Fst
    """Labels are word ids. An arc costs minus the bonuses of all the phrases that it completes."""
    failure: Int32s
    """For each state, the next shorter one. It is tried where a state has no arc for a word."""
    advance: Float64s
    """For each state, the most that its words have earned, pro rata, of an unfinished phrase."""

    @classmethod
    def of(cls, bonuses: Bonuses, vocabulary: Vocabulary) -> "Matcher":
        listed = Corpus.from_sentences(bonuses)
        tree = PrefixTree.of(Corpus(vocabulary, listed.ids_in(vocabulary)))
        amounts = np.array(list(bonuses.values()), np.float64)
        suffix, inner = _suffix_links(tree), tree.inner_nodes()
        earned = np.bincount(tree.end, amounts, len(tree)).astype(np.float64)
        earned[0] = 0
        state = np.full(len(tree), -1)
        state[inner] = np.arange(len(inner))
        depth = np.zeros(len(tree))
        for length, level in enumerate(tree.levels(), 1):
            depth[level] = length
        per_word = np.maximum(earned, 0) / np.maximum(depth, 1)
        ahead = np.zeros(len(tree))
        for level in reversed(tree.levels()):
            np.maximum.at(ahead, tree.parent[level], np.maximum(ahead[level], per_word[level]))
        for level in tree.levels():
            earned[level] += earned[suffix[level]]
            state[level] = np.where(state[level] < 0, state[suffix[level]], state[level])
        fst = tree.acceptor(-earned, state, np.zeros(len(inner)))
        return cls(fst, state[suffix[inner]].astype(np.int32), (ahead * depth)[inner])
