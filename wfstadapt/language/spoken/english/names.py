"""What is said piece by piece: codes, telephone numbers, addresses, Roman numerals and symbols."""

import re

from wfstadapt.language.spoken.english import numbers
from wfstadapt.language.spoken.english.units import CURRENCIES, inflected
from wfstadapt.language.spoken.readings import either, letters
from wfstadapt.language.spoken.rules import (
    Match,
    any_of,
    rule,
    table,
    word_after,
    word_before,
    word_set,
)
from wfstadapt.language.spoken.spelling import is_said_as_letters

_DOMAINS = "com|org|net|gov|edu|io|ai|co|info|biz|tv|fm|uk|de|fr|ca|au|eu|cn|jp|br|mx|ru|ch|nl"
_SEPARATORS = table(".: dot; @: at; /: slash; -: dash; _: underscore; +: plus")
_SYMBOLS = table(
    """&: and; %: percent; +: plus; =: equals; @: at; ±: plus or minus; \u00d7: times;
    ÷: divided by; ≤: less than or equal to; ≥: greater than or equal to; ≠: is not equal to;
    ≈: approximately; §: section; §§: sections; ¶: paragraph; №: number; °: degrees;
    °C: degrees celsius; °F: degrees fahrenheit; ²: squared; ³: cubed; ∞: infinity; ¢: cents;
    √: the square root of; +/-: plus or minus; <=: less than or equal to;
    >=: greater than or equal to; \u03b1: alpha; β: beta; \u03b3: gamma; δ Δ: delta; ε: epsilon;
    θ: theta; κ: kappa; λ: lambda; μ µ: mu; π: pi; \u03c3: sigma; τ: tau; ω Ω: omega"""
) | {sign: inflected(name, True) for sign, name in CURRENCIES.items() if not sign.isalpha()}
_BEFORE_NUMBERS = table("#: number; ~: about; <: less than; >: greater than")
_NUMBERED = word_set(
    "chapter part book volume vol vol. act scene section article phase stage type class grade tier "
    "level war title appendix annex schedule table figure series fund basel solvency bowl canto "
    "psalm division category mark episode"
)
_RULERS = word_set(
    "henry edward george william charles james richard louis elizabeth philip john paul pius leo "
    "benedict gregory napoleon frederick peter alexander nicholas catherine wilhelm ivan mary "
    "ferdinand francis clement innocent rameses ramses constantine alfonso felipe"
)


def _piece(written: str) -> str:
    if written.isdecimal():
        return numbers.code(written)
    if len(written) == 1 or is_said_as_letters(written.upper(), written.isupper()):
        return letters(written)
    return written


@rule(
    rf"(?:[\w.+-]{{1,64}}@)?(?:[^\W_][\w-]{{0,62}}\.){{1,6}}(?:{_DOMAINS}|(?<=\w\w\.)(?:COM|ORG))"
    r"(?![\w-])(?:\.[a-z]{2}\b)?(?:/[\w-]+)*"
)
def address(match: Match) -> str:
    pieces = re.findall(r"\d+|[^\W\d_]+|.", match[0])
    return " ".join(_SEPARATORS.get(piece) or _piece(piece.lower()) for piece in pieces)


@rule(
    r"(?:(?:\+\d{1,3}|1)[-. ]?)?(?:\(\d{3}\) ?|\d{3}[-.])\d{3}[-.]\d{4}(?!\d)"
    r"|\+\d{1,3}(?:[- ]\(?\d{1,5}\)?){3,6}(?!\d)|0\d{2,4}(?: \d{3,6}){2}(?!\d)"
    r"|\d{3}-\d{4}(?<!00)(?![\d,])|\d+(?:-\d+){2,}"
)
def telephone(match: Match) -> str:
    groups = re.findall(r"\d+", match[0])
    is_short = max(map(len, groups)) <= 2
    said = [numbers.code(g) if is_short or g == "800" else numbers.digits(g) for g in groups]
    return "plus " * match[0].startswith("+") + " ".join(said)


@rule(r"([vV])?(\d{1,4}(?:\.\d{1,4})(?(1)(?:\.\d{1,4})*|(?:\.\d{1,4})+))(?!\d)")
def version(match: Match) -> str:
    parts = [numbers.code(part) for part in match[2].split(".")]
    if len(parts) > 4:
        return " dot ".join(parts)
    links = ("dot", "point") if len(parts) == 4 else ("point", "dot")
    said = either(*(f" {link} ".join(parts) for link in links))
    return f"{either('version', 'V.')} {said}" if match[1] else said


@rule(r"(\d{1,4})(?:/(\d{1,4})(?![\d%]|[.,]\d))")
def slashed(match: Match) -> str:
    link = either("", rare=["over", "slash", "to", "out of", "by"])
    if match[0] not in ("24/7", "9/11") and int(match[1]) != int(match[2]) < 1900:
        link = either("over", "out of", "", rare=[link])
    return f"{numbers.code(match[1])} {link} {numbers.code(match[2])}"


@rule(r"(\d{1,3}):(\d{1,3})(?![\d:])")
def ratio(match: Match) -> str:
    return f"{numbers.number(match[1])} {either('to', '')} {numbers.number(match[2])}"


@rule(r"(401|403|457|501|510) ?\(?([kKbBc])\)?(s?)(?![^\W\d])")
def statute(match: Match) -> str:
    return f"{numbers.pairs(int(match[1]))} {match[2].upper()}" + ("'s" if match[3] else ".")


@rule(
    r"(?:[A-Za-z]+(?:(?<=[A-Z])-)?(?=\d)|\d+(?=[A-Za-z]|-[A-Z]s?\b))"
    r"(?:\d+(?:\.\d+)?|[A-Za-z]+|(?<=\d)-(?=[A-Z]s?\b|\d{3}\b))+('s\b)?"
)
def letters_and_digits(match: Match) -> str:
    name, ending = match[0].removesuffix("'s"), match[1]
    if re.search(r"[\dA-Z]s$", name):
        name, ending = name[:-1], "s"
    said = [
        numbers.number(piece) if "." in piece else _piece(piece)
        for piece in re.findall(r"\d+(?:\.\d+)?|[A-Z]?[a-z]{2,}|[A-Z]+(?![a-z]{2})|[a-z]", name)
    ]
    if ending:
        said[-1] = numbers.suffixed(said[-1], "'s" if said[-1].endswith(".") else ending)
    return " ".join(said)


@rule(r"([A-Z]{1,3}|[a-z])&([A-Z]{1,3}|[a-z])('?s)?(?!\w)")
def ampersand(match: Match) -> str:
    last = letters(match[2])
    return f"{letters(match[1])} and " + (f"{last[:-1]}'s" if match[3] else last)


@rule(r"(?<![\w'])([IVXLC]+)('s)?(?![\w'&]|\.\w)")
def roman(match: Match) -> str | None:
    written, before, n = match[1], word_before(match), numbers.roman_value(match[1])
    if n is None:
        return None
    # I is mostly the pronoun, and single letters are mostly initials or labels.
    after = word_after(match)
    is_pronoun = written == "I" and after and (before.islower() or before.lower() in _RULERS)
    if is_pronoun or written in ("L", "C"):
        return None
    is_initial = len(written) == 1 and re.match(r"\. [A-Z]", match.string[match.end() :])
    if before.lower() in _RULERS and before[0].isupper() and not is_initial:
        said = either(f"the {numbers.ordinal(n)}", rare=[numbers.words(n)])
    elif before.lower() in _NUMBERED or (not before and match.string.strip(". ") == written != "I"):
        said = numbers.words(n)
    elif len(written) > 1 and n < 40 and written not in ("IV", "VI", "XI", "XX", "XXX"):
        said = either(numbers.words(n), rare=[f"the {numbers.ordinal(n)}", written])
    else:
        return None
    return numbers.suffixed(said, "'s") if match[2] else said


@rule(r"(?<![^\s(\[=])[-\u2212](?=[$€£¥]?\.?\d)|\u2212|(?<=[\s(])\u2013(?=[$€£¥]?\d)")
def minus(_: Match) -> str:
    return either("minus", "negative")


@rule(r"([#~<>])(?= ?[$€£¥]?\.?\d)|(?<=\b[A-G])#")
def before_number(match: Match) -> str:
    return _BEFORE_NUMBERS[match[1]] if match[1] else "sharp"


@rule(rf"{any_of(_SYMBOLS)}(?:(?<![\u0370-\u03ff])|(?<![\u0370-\u03ff].)(?![\u0370-\u03ff]))")
def symbol(match: Match) -> str:
    return _SYMBOLS[match[0]]
