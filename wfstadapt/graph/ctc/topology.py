"""T: from a token for each frame to the tokens that are meant, with no blanks and no repeats."""

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.editing import arcs_of


def topology_fst(tokens: Tokens, used: Int32s, compact: bool = False) -> Fst:
    """A state for each token that can have been the last, with arcs sorted by output label.

    `used` holds the labels that words need. The separator's state reads blanks too, and is the
    start, so separators at the start count for nothing and a run of them as one.

    The exact form has an arc from every state to every other. The `compact` one goes through the
    blank's state by an epsilon, and so also lets two frames of `l` with no blank between be `ll`.
    """
    blank, separator = tokens.blank + 1, tokens.separator_label
    labels = np.concatenate([[blank], np.union1d(used, [separator] if separator else [])])
    labels = labels.astype(np.int32)
    states = np.arange(len(labels), dtype=np.int32)
    pause = int(np.flatnonzero(labels == separator)[0]) if separator else 0
    meant = np.where(labels == blank, 0, labels)
    rows = []
    for state in states.tolist():
        if compact and state not in (0, pause):
            rows.append(arcs_of([labels[state], 0], 0, 0.0, [state, 0]))
            continue
        arcs = arcs_of(labels, np.where(states == state, 0, meant), 0.0, states)
        arcs["target"][0] = pause if state == pause else 0
        rows.append(arcs[np.argsort(arcs["olabel"], kind="stable")])
    sources = np.repeat(states, [len(row) for row in rows])
    return Fst.from_arcs(pause, np.zeros(len(labels), np.float32), sources, np.concatenate(rows))
