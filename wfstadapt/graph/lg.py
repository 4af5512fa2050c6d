"""The determinised L o G, on which both HCLG and a CTC model's TLG are built."""

import numpy as np

from wfstadapt import progress
from wfstadapt._native import static_graph
from wfstadapt.arrays import Bools
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.graph.editing import input_sorted
from wfstadapt.graph.kaldi_fst import from_kaldifst, to_kaldifst

# Rounding for the sake of merging states, as in csrc/graph/states.h.
_DELTA = 1 / 8192


def with_arcs(fst: Fst, kept: Bools) -> Fst:
    """With only the arcs that are `kept`."""
    if kept.all():
        return fst
    return Fst(fst.start, fst.final, np.append(0, np.cumsum(kept))[fst.first_arc], fst.arcs[kept])


def possible(fst: Fst) -> Fst:
    """Determinisation cannot subtract one infinite cost from another."""
    return with_arcs(fst, np.isfinite(fst.weight))


def determinized_lexicon(lexicon: Fst, use_log: bool = False) -> Fst | None:
    """None if it lacks disambiguation symbols that it needs."""
    import kaldifst

    # A sound one grows only by a second tree, for the words after silence.
    most = 4 * (lexicon.states + len(lexicon.arcs)) + 1000
    working = to_kaldifst(possible(lexicon))
    try:
        kaldifst.determinize_star(working, delta=_DELTA, max_states=most, use_log=use_log)
    except RuntimeError:
        return None
    return from_kaldifst(working)


def _is_deterministic(g: Fst) -> bool:
    """Of one that is sorted by input label."""
    repeats = np.zeros(len(g.arcs) + 1, bool)
    repeats[1:-1] = g.ilabel[1:] == g.ilabel[:-1]
    repeats[g.first_arc] = False
    return bool(g.ilabel.all() and not repeats.any())


def direct_lg(lexicon: Fst, g: Fst, use_log: bool) -> Fst | None:
    """A prefix tree for each history. None unless `g` is deterministic, as a back-off G is."""
    if not _is_deterministic(g):
        return None
    used = (lexicon.olabel == 0) | np.isin(lexicon.olabel, g.ilabel)
    tree = determinized_lexicon(with_arcs(lexicon, used), use_log)
    return tree and static_graph.prefix_trees(static_graph.merge_equal_states(tree), g, use_log)


def general_lg(lexicon: Fst, g: Fst, use_log: bool) -> Fst:
    """By composition, determinisation and minimisation, which take any G but far more time."""
    import kaldifst

    both = kaldifst.compose(to_kaldifst(lexicon), to_kaldifst(g))
    if both.start != NO_STATE:
        try:
            kaldifst.determinize_star(both, delta=_DELTA, use_log=use_log)
        except RuntimeError:
            cause = "L and G cannot be determinised: the same phones give different words"
            raise InputError(cause, "`wfstadapt check LANG` tells why.") from None
        kaldifst.minimize_encoded(both, delta=_DELTA)
    return from_kaldifst(both)


def determinized_lg(lexicon: Fst, g: Fst, use_log: bool = False) -> Fst:
    """It keeps L's disambiguation symbols, and may have equal states and dead ends.

    Each arc carries the cost of the likeliest word that it leads to, or with `use_log` of all such
    words together. The costs of whole paths are the same either way.
    """
    lexicon, g = possible(lexicon), possible(g)
    if not g.is_sorted_by(g.ilabel):
        g = input_sorted(g)
    with progress.stage("composing L and G"):
        return direct_lg(lexicon, g, use_log) or general_lg(lexicon, g, use_log)


def without_disambiguation(fst: Fst, first: int) -> Fst:
    """The input labels from `first` up become epsilons, of which most then go."""
    return static_graph.merge_equal_states(static_graph.remove_local_epsilons(fst, first))
