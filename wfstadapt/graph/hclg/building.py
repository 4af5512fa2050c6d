"""HCLG, and the pair HCLr and Gr that a decoder composes as it runs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wfstadapt import progress
from wfstadapt._native import static_graph
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.lookahead import lookahead_labels
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.graph.lg import determinized_lexicon, determinized_lg, without_disambiguation

_CHECK = "`wfstadapt check LANG` tells why."


class Hclg(NamedTuple):
    fst: Fst
    """From transition ids to words."""
    disambiguation_ids: Int32s
    """The numbers after the transition ids that stood for L's disambiguation symbols."""


class Hcl(NamedTuple):
    fst: Fst
    """From transition ids and disambiguation ids to the words' new labels."""
    disambiguation_ids: Int32s
    labels: Int32s
    """The new label of each old one. `len(labels)` is free, to be the final label."""


def _with_hmms(
    fst: Fst, disambiguation: Collection[int], hmms: Hmms, use_log: bool
) -> tuple[Fst, Int32s]:
    """The determinised H o C o `fst`, without self-loops, and its disambiguation ids."""
    is_phone = ~np.isin(np.arange(fst.ilabel.max(initial=0) + 1), [0, *disambiguation])
    with progress.stage("adding phonetic context and HMMs"):
        fst, windows = static_graph.add_context(fst, is_phone, hmms.tree.width, hmms.tree.central)
        h, entry, ids = hmms.transducer(windows.reshape(-1, hmms.tree.width))
        return static_graph.expand_hmms(h, entry, hmms.model.ids, fst, use_log), ids


def build_hclg(lexicon: Fst, g: Fst, disambiguation: Collection[int], hmms: Hmms) -> Hclg:
    """`lexicon` is L_disambig, and `disambiguation` has its input labels that are no phones."""
    fst = static_graph.merge_equal_states(determinized_lg(lexicon, g, use_log=True))
    if fst.start == NO_STATE:
        raise InputError("the graph is empty: L can say no sentence of G", _CHECK)
    fst, ids = _with_hmms(fst, disambiguation, hmms, use_log=True)
    with progress.stage("merging states and adding self-loops"):
        fst = without_disambiguation(fst, hmms.model.ids + 1)
        return Hclg(hmms.with_self_loops(fst), ids)


def relabelled(fst: Fst, labels: Int32s, *sides: str) -> Fst:
    """With new `labels` on these `sides`: "ilabel", "olabel" or both."""
    arcs = fst.arcs.copy()
    for side in sides:
        arcs[side] = labels[arcs[side]]
    return Fst(fst.start, fst.final, fst.first_arc, arcs)


def build_hcl(lexicon: Fst, disambiguation: Collection[int], hmms: Hmms, words: int) -> Hcl:
    """The left one of the look-ahead pair. `words` is one more than the highest word label."""
    tree = determinized_lexicon(lexicon)
    if tree is None:
        raise InputError("L_disambig.fst cannot be determinised", _CHECK)
    tree = static_graph.merge_equal_states(tree)
    if tree.start == NO_STATE:
        raise InputError("L_disambig.fst is empty", _CHECK)
    fst, ids = _with_hmms(tree, disambiguation, hmms, use_log=False)
    fst = hmms.with_self_loops(static_graph.merge_equal_states(fst))
    labels = lookahead_labels(fst, words)
    return Hcl(relabelled(fst, labels, "olabel"), ids, labels)
