"""Grammars from text, random ones, and their sentences by brute force."""

import io
import math
from collections import Counter

from hypothesis import strategies as st

from wfstadapt.formats.io.source import Source
from wfstadapt.graph.jsgf.model import read_jsgf

HEADER = "#JSGF V1.0;\ngrammar test;\n"
LONGEST = 3


def grammar(rules):
    return read_jsgf(Source(io.BytesIO((HEADER + rules).encode()), "test.gram"))


def probability(model, sentence):
    state, total = model.start(), 0
    for word in sentence.split():
        cost, state = model.step(state, word)
        total += cost
    return math.exp(-total - model.final(state))


def _trees(leaves):
    def grown(inner):
        weighted = st.lists(st.tuples(st.integers(1, 4), inner), min_size=2, max_size=3)
        return (
            st.tuples(st.just("series"), st.tuples(inner, inner))
            | st.tuples(st.just("choice"), weighted)
            | st.tuples(st.sampled_from(["optional", "+", "*"]), inner)
        )

    return st.recursive(st.sampled_from(leaves).map(lambda x: ("leaf", x)), grown, max_leaves=5)


@st.composite
def random_rules(draw):
    """<top> uses <p> and <q>, which use each other, either first or last."""
    plain, side = _trees(["a", "b", "a", "b", "<NULL>", "<VOID>"]), draw(st.sampled_from([1, -1]))
    rules = {"top": draw(_trees(["a", "b", "<p>", "<q>", "<NULL>"]))}
    for name in "pq":
        again = ("leaf", draw(st.sampled_from(["<p>", "<q>"])))
        recursive = ("series", (draw(plain), again)[::side])
        rules[name] = ("choice", [(1, recursive), (2, draw(plain)), (1, ("leaf", "b"))])
    return rules


def _written(tree):
    kind, inner = tree
    if kind == "leaf":
        return inner
    if kind == "series":
        return f"({' '.join(map(_written, inner))})"
    if kind == "choice":
        return f"({' | '.join(f'/{weight}/ {_written(part)}' for weight, part in inner)})"
    return f"[{_written(inner)}]" if kind == "optional" else f"({_written(inner)}){kind}"


def written(rules):
    return "public " + "".join(f"<{name}> = {_written(tree)};\n" for name, tree in rules.items())


def _sum(*terms):
    total = Counter()
    for share, sentences in terms:
        total.update({sentence: share * weight for sentence, weight in sentences.items()})
    return total


def _joined(first, second):
    """None stands for all the sentences that are too long, so that the total is kept."""
    total = Counter()
    for a, p in first.items():
        for b, q in second.items():
            total[None if None in (a, b) or len(a + b) > LONGEST else a + b] += p * q
    return total


def _sentences(tree, known):
    kind, inner = tree
    if kind == "leaf":
        return known.get(inner, {inner: 1})
    if kind == "series":
        return _joined(*(_sentences(part, known) for part in inner))
    if kind == "choice":
        total = sum(weight for weight, _ in inner)
        return _sum(*((weight / total, _sentences(part, known)) for weight, part in inner))
    part = _sentences(inner, known)
    if kind != "optional":
        # (1 + x)(1 + x^2)(1 + x^4)... is the sum of x^n.
        part = power = _sum((0.5, part))
        for _ in range(6):
            part, power = _joined(part, _sum((1, {"": 1}), (1, power))), _joined(power, power)
    return part if kind == "+" else _sum((0.5, part), (0.5, {"": 1}))


def enumerated(rules):
    """The probability of each short sentence of <top>, summed over its derivations."""
    known = {"<NULL>": {"": 1}, "<VOID>": {}, "<p>": {}, "<q>": {}}
    for _ in range(14):
        known |= {f"<{name}>": _sentences(rules[name], known) for name in "pq"}
    found = _sentences(rules["top"], known)
    return {" ".join(s): p / sum(found.values()) for s, p in found.items() if s is not None}
