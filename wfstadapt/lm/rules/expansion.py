"""Rules written out as one automaton. Recursion becomes loops (Mohri and Nederhof, 2001)."""

from array import array
from itertools import count

import numpy as np

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.jsgf.linking import RuleSet, Use
from wfstadapt.formats.jsgf.syntax import Choice, Expansion, Reference, Repeat, Rule
from wfstadapt.lm.rules.automaton import EPSILON, Arcs, Automaton, normalized, trimmed
from wfstadapt.lm.vocabulary import EOS, SPECIAL_WORDS, UNK, Vocabulary

MAX_PARTS = 4_000_000
_GOING_ON = 0.5


def _left_recursive(rules: RuleSet) -> dict[Rule, int]:
    """The rules that recur only at their start, each with the number of its group.

    Rules that use each other are a group. It is finite-state if all those uses come first in their
    rules, or all come last.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    number = {rule: i for i, rule in enumerate(rules.uses)}
    uses = [(rule, use) for rule, its_uses in rules.uses.items() for use in its_uses]
    pairs = [(number[rule], number[rules.meaning[use.reference]]) for rule, use in uses]
    users, used = np.array(pairs, np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(pairs)), (users, used)), (len(number), len(number)))
    group = connected_components(graph, connection="strong")[1].tolist()
    recursive: dict[int, list[tuple[Rule, Use]]] = {}
    for (user, target), found in zip(pairs, uses, strict=True):
        if group[user] == group[target]:
            recursive.setdefault(group[user], []).append(found)
    left: dict[Rule, int] = {}
    for key, inner in recursive.items():
        if all(use.is_last for _, use in inner):
            continue
        if not all(use.is_first for _, use in inner):
            rule, use = min(inner, key=lambda found: found[1].is_first + 2 * found[1].is_last)
            raise InputError(
                f"<{use.reference.name}> can recur with words on both sides, "
                "which is not finite-state",
                "Let it recur only at the start or only at the end of its rules, or use * or +.",
                path=rule.path,
                line=use.reference.line,
            )
        left |= {rule: key for rule, _ in inner}
    return left


class _Expander:
    """Lays each part of a rule between two states. No arc of it enters the one or leaves the other.

    All uses of a rule that lead on to the same state share one copy of it, which also closes the
    loop of a right recursion. Left recursion is the mirror image: its uses share where they begin.
    """

    def __init__(self, rules: RuleSet) -> None:
        self._meaning = rules.meaning
        self._left = _left_recursive(rules)
        self._states = count(2)
        self._entries: dict[tuple[Rule, int], int] = {}
        self._exits: dict[tuple[Rule, int], int] = {}
        self._group_at: dict[int, int] = {}
        self._pending: list[tuple[Expansion, int, float, int]] = []
        self._fields = array("i"), array("i"), array("d"), array("i")
        self._ids = {word: i for i, word in enumerate(SPECIAL_WORDS)} | {"<UNK>": UNK}
        self.words = list(SPECIAL_WORDS)
        self._arc(1, EOS, 1, 0)
        self._size = 0
        for rule in rules.public:
            self._use(rule, 0, 1 / len(rules.public), 1)
            self._finish(rule)

    def arcs(self) -> Arcs:
        return Arcs.of(*self._fields)

    def _finish(self, rule: Rule) -> None:
        while self._pending:
            self._lay(*self._pending.pop())
            self._size += 1
            if self._size > MAX_PARTS:
                raise InputError(
                    f"written out, <{rule.name}> has over {MAX_PARTS:,} parts",
                    "Use large rules in fewer places, or use `fit slots` for long lists.",
                    path=rule.path,
                    line=rule.line,
                )

    def _arc(self, source: int, word: int, weight: float, target: int) -> None:
        sources, words, weights, targets = self._fields
        sources.append(source)
        words.append(word)
        weights.append(weight)
        targets.append(target)

    def _lay(self, node: Expansion, source: int, weight: float, target: int) -> None:
        if isinstance(node, str):
            if node not in self._ids:
                self._ids[node] = len(self.words)
                self.words.append(node)
            self._arc(source, self._ids[node], weight, target)
        elif isinstance(node, Reference):
            self._use(self._meaning[node], source, weight, target)
        elif isinstance(node, Choice):
            choices = zip(node.parts[::-1], node.probabilities[::-1], strict=True)
            self._pending += [(part, source, weight * share, target) for part, share in choices]
        elif isinstance(node, Repeat):
            before, after = next(self._states), next(self._states)
            self._arc(source, EPSILON, weight, before)
            self._arc(after, EPSILON, _GOING_ON, before)
            self._arc(after, EPSILON, 1 - _GOING_ON, target)
            self._pending.append((node.part, before, 1, after))
        elif node.parts:
            for part in node.parts[:0:-1]:
                before = next(self._states)
                self._pending.append((part, before, 1, target))
                target = before
            self._pending.append((node.parts[0], source, weight, target))
        else:
            self._arc(source, EPSILON, weight, target)

    def _use(self, rule: Rule, source: int, weight: float, target: int) -> None:
        group = self._left.get(rule)
        if group is not None and self._group_at.get(source) == group:
            if (rule, source) not in self._exits:
                self._exits[rule, source] = next(self._states)
                self._pending.append((rule.body, source, 1, self._exits[rule, source]))
            self._arc(self._exits[rule, source], EPSILON, weight, target)
            return
        if (rule, target) not in self._entries:
            entry = self._entries[rule, target] = next(self._states)
            if group is None:
                self._pending.append((rule.body, entry, 1, target))
            else:
                self._group_at[entry] = group
                self._use(rule, entry, 1, target)
        self._arc(source, EPSILON, weight, self._entries[rule, target])


def expand(rules: RuleSet) -> tuple[Vocabulary, Automaton]:
    """The public rules share the probability equally. The words are those that can be said."""
    expander, first = _Expander(rules), rules.public[0]
    arcs = trimmed(expander.arcs())
    if EOS not in arcs.word:
        raise InputError(
            "the grammar allows no sentence",
            "Look for a <VOID>, a weight of 0, or a recursion with no way out.",
            path=first.path,
            line=first.line,
        )
    written = Vocabulary(expander.words)
    vocabulary = written.subset(np.isin(np.arange(len(written)), arcs.word))
    word = np.append(written.ids_in(vocabulary), np.int32(EPSILON))[arcs.word]
    with error_context(first.path):
        return vocabulary, normalized(arcs._replace(word=word))
