"""Small graphs written as text, and their paths found by brute force."""

import io
import math

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.text import read_fst_text
from wfstadapt.formats.fst.transducer import read_fst, write_fst
from wfstadapt.formats.io.source import Source, open_source

SYMBOLS = ("<eps>", "e", "b", "<unk>", "d", "a", "c", "#0", "#1", "<s>", "</s>")
TABLE = SymbolTable({symbol: label for label, symbol in enumerate(SYMBOLS)})


def source_of(data):
    return Source(io.BytesIO(data.encode() if isinstance(data, str) else data), "sample")


def graph_of(text, words=TABLE):
    """Semicolons stand for line breaks."""
    return read_fst_text(source_of(text.replace(";", "\n")), words)


def file_bytes(fst):
    sink = io.BytesIO()
    write_fst(fst, sink)
    return sink.getvalue()


def load_fst(path):
    with open_source(path) as source:
        return read_fst(source)


def content(fst):
    return fst.start, fst.final.tolist(), fst.first_arc.tolist(), fst.arcs.tolist()


def cheapest_cost(fst, words, sentence):
    """The cost of the cheapest path that writes the sentence, by relaxing until nothing changes."""
    free = {0, *(label for symbol, label in words.items() if symbol[0] == "#" or "s>" in symbol)}
    arcs = list(zip(fst.sources().tolist(), fst.arcs.tolist(), strict=True))
    wanted = [words.get(word) for word in sentence]
    best = {(0, fst.start): 0.0}
    changed = True
    while changed:
        changed = False
        for done in range(len(wanted) + 1):
            for source, (_, label, weight, target) in arcs:
                if (done, source) in best and (label in free or [label] == wanted[done : done + 1]):
                    place, cost = (done + (label not in free), target), best[done, source] + weight
                    if cost < best.get(place, math.inf) - 1e-9:
                        best[place], changed = cost, True
    ends = [(state, cost) for (done, state), cost in best.items() if done == len(wanted)]
    return min((cost + float(fst.final[state]) for state, cost in ends), default=math.inf)


def walked_cost(model, sentence):
    state, total = model.start(), 0.0
    for word in sentence:
        cost, state = model.step(state, word)
        total += cost if word in model.vocabulary else math.inf
    return total + model.final(state)
