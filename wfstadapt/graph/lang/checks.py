"""What would make utils/mkgraph.sh fail or hang on a lang folder."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.messages import listing
from wfstadapt.graph import checks as g_checks
from wfstadapt.graph.homophones import ambiguous
from wfstadapt.graph.lang.agreement import check_coverage, check_symbol_tables
from wfstadapt.graph.lang.determinizing import NAME, Limits, check_determinizable
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.recovery import take_apart
from wfstadapt.lm.checks import Check, Verdict

_FOR_THE_CHECKS = ("G.fst", "L_disambig.fst", "phones.txt")
_FOR_MKGRAPH = (*_FOR_THE_CHECKS, "phones/silence.csl", "phones/disambig.int")
_FOR_OTHER_STEPS = ("L.fst", "oov.txt", "oov.int", "topo")
_USUAL = Limits()


def _check_files(lang: Lang) -> Check:
    if lacking := [name for name in _FOR_MKGRAPH if not lang.has(name)]:
        mend = "; `compile --lang` adds a G" if "G.fst" in lacking else ""
        return Check("files", Verdict.FAILED, f"mkgraph needs {listing(lacking)}{mend}")
    if lacking := [name for name in _FOR_OTHER_STEPS if not lang.has(name)]:
        return Check("files", Verdict.WARNING, f"training and alignment need {listing(lacking)}")
    return Check("files", Verdict.OK, "all that mkgraph reads are there")


def _check_l_sorted(lexicons: dict[str, Fst]) -> Check:
    if unsorted := [name for name, fst in lexicons.items() if not fst.is_sorted_by(fst.olabel)]:
        detail = f"{listing(unsorted)}: arcs are not sorted; run fstarcsort --sort_type=olabel"
        return Check("sorting of L", Verdict.FAILED, detail)
    return Check("sorting of L", Verdict.OK, "arcs are sorted by output label")


def _check_homophones(lang: Lang, lexicon: Fst, g: Fst) -> Check:
    try:
        _, chains = take_apart(lexicon, lang.phones)
    except InputError as error:
        return Check("homophones", Verdict.INFO, f"not checked; {error.cause}")
    used = set(np.unique(g.ilabel).tolist())
    sayers: dict[tuple[int, ...], set[str]] = {}
    for chain in chains:
        if chain.word in used:
            sayers.setdefault(chain.phones, set()).add(lang.words.symbols[chain.word])
    if alike := [" = ".join(sorted(words)) for words in sayers.values() if len(words) > 1]:
        detail = f"L_disambig.fst does not tell these apart with #1, #2...: {listing(alike)}"
        return Check("homophones", Verdict.FAILED, detail, len(alike))
    if prefixes := sorted(word for phones in ambiguous(list(sayers)) for word in sayers[phones]):
        detail = f"these begin longer words, and end in no #1, #2...: {listing(prefixes)}"
        return Check("homophones", Verdict.WARNING, detail, len(prefixes))
    return Check("homophones", Verdict.OK, "no pronunciation equals or begins another", 0)


def _guarded(name: str, check: Callable[[], list[Check]]) -> list[Check]:
    """A file that cannot be read is one more finding."""
    try:
        return check()
    except InputError as error:
        return [Check(name, Verdict.FAILED, str(error))]


def _downgraded(checks: list[Check]) -> Iterator[Check]:
    """Some faults of a G on its own do not stop mkgraph."""
    determinizes = any(c.name == NAME and c.verdict == Verdict.OK for c in checks)
    harmless = ("normalization", "probabilities", *["determinism"] * determinizes)
    for check in checks:
        eased = check.verdict == Verdict.FAILED and check.name in harmless
        yield replace(check, verdict=Verdict.WARNING) if eased else check


def _check_graphs(lang: Lang, limits: Limits) -> list[Check]:
    g = lang.fst("G.fst")
    lexicons = {name: lang.fst(name) for name in ("L.fst", "L_disambig.fst") if lang.has(name)}
    lexicon = lexicons["L_disambig.fst"]
    checks = _guarded("symbol tables", lambda: [check_symbol_tables(lang, lexicons, g)])
    agree = checks[0].verdict == Verdict.OK
    checks.append(_check_l_sorted(lexicons))
    if agree:
        checks += [check_coverage(lang, lexicon, g), _check_homophones(lang, lexicon, g)]
    checks += _guarded("labels of G", lambda: g_checks.check_g(g, lang.words))
    verdicts = {check.name: check.verdict for check in checks}
    if not agree or Verdict.FAILED in (verdicts.get("not empty"), verdicts.get("epsilon cycles")):
        return [*checks, Check(NAME, Verdict.INFO, "not determinised until the above is mended")]
    sound = verdicts.get("homophones") == verdicts.get("determinism") == Verdict.OK
    checks.append(g_checks.check_wordless_cycles(g, lang.words))
    return [*checks, check_determinizable(lexicon, g, limits, looks_sound=sound)]


def check_lang(lang: Lang, limits: Limits = _USUAL) -> list[Check]:
    checks = [_check_files(lang)]
    if all(map(lang.has, _FOR_THE_CHECKS)):
        checks += _guarded("reading", lambda: _check_graphs(lang, limits))
    elif lang.has("G.fst"):
        checks += _guarded("reading", lambda: g_checks.check_g(lang.fst("G.fst"), lang.words))
    return list(_downgraded(checks))
