"""Whether the files of a lang folder mean the same by each label."""

from collections.abc import Iterator, Mapping
from itertools import chain, zip_longest

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.lm.checks import Check, Verdict

_PHONE_LISTS = ("silence", "nonsilence", "optional_silence", "context_indep", "disambig")
# The text form, the numbered form, and how many fields of a line are words and not phones.
_TWO_FORMS = (
    ("oov.txt", "oov.int", 1),
    ("phones/wdisambig.txt", "phones/wdisambig_words.int", 1),
    ("phones/wdisambig.txt", "phones/wdisambig_phones.int", 0),
    ("phones/align_lexicon.txt", "phones/align_lexicon.int", 2),
    *(
        (f"phones/{name}.txt", f"phones/{name}.int", 0)
        for name in (*_PHONE_LISTS, "sets", "roots", "word_boundary")
    ),
)


def _list_faults(lang: Lang) -> Iterator[str]:
    words, phones = ({s: str(n) for s, n in table.items()} for table in (lang.words, lang.phones))
    for text, numbered, word_fields in _TWO_FORMS:
        if not (lang.has(text) and lang.has(numbered)):
            continue
        for line, found in zip_longest(lang.lines(text), lang.lines(numbered), fillvalue=""):
            fields = enumerate(line.split())
            due = [(words if i < word_fields else phones).get(field, field) for i, field in fields]
            if due != found.split():
                yield f"{numbered} has '{found[:40]}' for '{line[:40]}', not '{' '.join(due)[:40]}'"
                break
    for name in (f"phones/{name}" for name in _PHONE_LISTS):
        joined = ":".join(lang.lines(f"{name}.int"))
        if joined and lang.has(f"{name}.csl") and lang.lines(f"{name}.csl") != [joined]:
            yield f"{name}.csl differs from {name}.int"


def _label_faults(
    name: str, labels: Int32s, own: SymbolTable | None, table: SymbolTable, table_name: str
) -> Iterator[str]:
    used = np.unique(labels)
    if len(unknown := np.setdiff1d(used, table.labels)):
        yield f"{name} has labels that {table_name} lacks: {listing(map(str, unknown.tolist()))}"
    for label in used.tolist() if own else ():
        stored, listed = own and own.symbols.get(label), table.symbols.get(label)
        if stored and listed and stored != listed:
            yield f"label {label} is '{stored}' in {name}'s own table, '{listed}' in {table_name}"
            break


def _mark_faults(lang: Lang, lexicon: Fst) -> Iterator[str]:
    """mkgraph takes for a phone whatever disambig.int does not list."""
    phones, words = lang.phones.symbols, lang.words.symbols
    used = {phones.get(label, ""): str(label) for label in np.unique(lexicon.ilabel).tolist()}
    listed = lang.lines("phones/disambig.int")
    marks = (s for s in used if s.startswith("#") and not s.startswith("#nonterm"))
    if unlisted := [symbol for symbol in marks if used[symbol] not in listed]:
        yield f"phones/disambig.int lacks {listing(unlisted)}, which L_disambig.fst reads"
    loops = lexicon.arcs[(lexicon.sources() == lexicon.target) & (lexicon.olabel != 0)]
    for phone, word, _, _ in loops.tolist():
        read, written = phones.get(phone, ""), words.get(word, "")
        if read.startswith("#") and written and not written.startswith("#"):
            yield f"L_disambig.fst passes {read} to label {word}, which is '{written}' in words.txt"
            break


def check_symbol_tables(lang: Lang, lexicons: Mapping[str, Fst], g: Fst) -> Check:
    words, phones = (lang.words, "words.txt"), (lang.phones, "phones.txt")
    faults = [
        f"{name} lacks '<eps> 0'" for table, name in (words, phones) if table.get(EPSILON) != 0
    ]
    for name, fst in {**lexicons, "G.fst": g}.items():
        faults += _label_faults(
            name, fst.ilabel, fst.input_symbols, *(words if fst is g else phones)
        )
        faults += _label_faults(name, fst.olabel, fst.output_symbols, *words)
    found = list(
        dict.fromkeys(
            chain(faults, _mark_faults(lang, lexicons["L_disambig.fst"]), _list_faults(lang))
        )
    )
    if not found:
        return Check("symbol tables", Verdict.OK, "the graphs and lists agree with both tables", 0)
    more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
    return Check("symbol tables", Verdict.FAILED, "; ".join(found[:3]) + more, len(found))


def check_coverage(lang: Lang, lexicon: Fst, g: Fst) -> Check:
    """Composition silently drops each arc of G whose symbol L never writes."""
    labels = np.setdiff1d(g.ilabel, np.append(lexicon.olabel, 0)).tolist()
    lost = [s for s in map(lang.words.symbols.__getitem__, labels) if s not in ("<s>", "</s>")]
    if marks := [symbol for symbol in lost if symbol.startswith("#")]:
        detail = f"L_disambig.fst does not pass {listing(marks)} through; use `compile --lang`"
        return Check("coverage", Verdict.FAILED, detail, len(marks))
    if lost:
        detail = f"L cannot say {listing(lost)}; add pronunciations with --lexicon"
        return Check("coverage", Verdict.WARNING, detail, len(lost))
    return Check("coverage", Verdict.OK, "L can say every word of G", 0)
