"""Amounts: measures, fractions, ranges and bare numbers."""

import re

from wfstadapt.language.spoken.english import numbers
from wfstadapt.language.spoken.english.numbers import NUMBER, number, words
from wfstadapt.language.spoken.english.units import (
    ALSO_SAID,
    SCALE_WORDS,
    SCALES,
    SPELLED_OUT,
    UNITS,
    UNITS_ALONE,
    inflected,
)
from wfstadapt.language.spoken.readings import either, letters
from wfstadapt.language.spoken.rules import Match, any_of, rule, word_after, word_before, word_set

END = r"(?![^\W_])"
_UNIT = any_of(UNITS)
SCALE_WORD = f"(?i:{any_of(SCALE_WORDS)})"
DASH = r"(?: ?[-\u2013] ?)"
PER = rf"(?P<per>(?:/[^\W\d_]+[23²³]?{END})*)"
_DETERMINERS = word_set("a an the this that our your their its his her my another each every per")
_LABELS = word_set(
    "room flight route highway gate model form rule section extension ext ext. suite apartment "
    "code error port boeing airbus iso rfc unit bus box pin"
)
_NO_NOUNS = word_set(
    "and but for from that which with was were are has had have will would you they this the per "
    "over into more less last next now just mentioned than about versus"
)
_BEFORE_RANGES = word_set("from by of about around approximately roughly")


def amount_of(match: Match, written: str) -> str:
    return number(written, word_before(match).lower() not in _DETERMINERS)


def scale_name(written: str | None) -> str:
    key = (written or "").strip(" -")
    if key in ("k", "K"):
        return either("thousand", "K.")
    return SCALES.get(key, key.lower().removesuffix("s"))


def is_attribute(match: Match) -> bool:
    """As in `a $5 bill`, where the unit is singular."""
    after = word_after(match)
    is_noun = len(after) > 2 and after not in _NO_NOUNS
    return is_noun and word_before(match).lower() in _DETERMINERS - {"that", "this", "per"}


def named(name: str, many: bool) -> str:
    return either(inflected(name, many), rare=[inflected(name, not many)])


def _unit(written: str, many: bool) -> str:
    power = {"2": "square", "²": "square", "3": "cubic", "³": "cubic"}.get(written[-1], "")
    key = written[:-1] if power else written
    if key not in UNITS:
        return written
    if key == "%":
        return either("percent", rare=["per cent"])
    usual = [UNITS[key], *filter(None, [ALSO_SAID.get(key)])]
    spelled = [letters(key), key] if key.isascii() else []
    british = re.sub("(met|lit)er", r"\1re", inflected(UNITS[key], many))
    names = [*spelled[: key in SPELLED_OUT], *(named(name, many) for name in usual)]
    return f"{power} {either(*names, rare=[british, *spelled])}"


def per(written: str | None) -> str:
    parts = (written or "").split("/")[1:]
    return " ".join(f"{either('per', rare=['a', 'an'])} {_unit(part, False)}" for part in parts)


def _is_unit(match: Match) -> bool:
    """Whether a short symbol is a unit here, not a word or a part of a name."""
    unit, gap, after = match["unit"], match["gap"], match.string[match.end() : match.end() + 3]
    if unit == "in":
        return not gap or bool(re.match(r"\. [a-z(]|\)| x ", after))
    if unit in ("s", "d"):
        return bool(gap == " " or "." in match["low"] or match["per"]) and after[:1] != "'"
    if unit in ("A", "J", "um"):
        is_decimal = "." in match["low"]
        return gap != "-" and (is_decimal or (unit == "A" and gap == " " and after[1:2] < "A"))
    return not (len(unit) == 1 and unit.isalpha() and (gap == "-" or after[:1] in ("&", "'")))


@rule(
    rf"(?P<low>{NUMBER})(?:(?P<first>%?){DASH}(?P<high>{NUMBER}))?(?P<scale> {SCALE_WORD})?"
    rf"(?P<gap>[ -]?)(?P<area>(?:sq|cu)\.? ?)?(?P<unit>{_UNIT}(?:(?<=[mtn])[23²³])?)"
    rf"(?:(?<=%)|(?<=°)|{END}){PER}"
)
def measure(match: Match) -> str | None:
    if not _is_unit(match):
        return None
    low, high, unit = match["low"], match["high"], match["unit"]
    said = amount_of(match, low)
    if high:
        said += f" {either('', 'percent') if match['first'] else ''} {_to(match)} {number(high)}"
    many = ((high or low) != "1" or bool(match["scale"])) and match["gap"] != "-"
    name = _unit(unit, many and not is_attribute(match))
    if unit in ("m", "mm") and not match["gap"] and not match["area"]:
        name = either(name, "million") if unit == "m" else either(name, rare=["million"])
    area = {"sq": "square", "cu": "cubic"}.get((match["area"] or "")[:2], "")
    return f"{said} {scale_name(match['scale'])} {area} {name} {per(match['per'])}"


@rule(rf"({any_of(UNITS_ALONE)}){END}{PER}")
def unit_alone(match: Match) -> str:
    many = word_before(match).lower() not in ("per", "a", "one")
    return f"{_unit(match[1], many)} {per(match['per'])}"


def _to(match: Match) -> str:
    if word_before(match).lower() == "between":
        return either("and", rare=["to"])
    return either("to", rare=["", "through"])


@rule(rf"({NUMBER})(k|K|M|MM|B|Bn| ?(?:bn|mn|mln|bln|tn)){END}")
def scaled(match: Match) -> str | None:
    if match[2] == "B" and word_after(match).istitle():
        return None
    amount, scale = amount_of(match, match[1]), scale_name(match[2])
    if len(match[2]) > 1:
        return f"{amount} {scale}"
    # 4K and 2B are more often names than amounts.
    is_name = len(match[1]) == 1 or match[2] == "K"
    return f"{amount} {either(*[scale, letters(match[2])][:: -1 if is_name else 1])}"


@rule(rf"({NUMBER}) ?[x\u00d7] ?(?=\d)|({NUMBER})[xX\u00d7]{END}")
def times(match: Match) -> str:
    if match[1]:
        return f"{_bare(match, match[1])} {either('by', 'times', rare=['X.'])}"
    return f"{number(match[2])} {either('times', 'X.')}"


@rule(r"(\d)' ?(\d\d?)(?:\"|''|(?!\w))")
def height(match: Match) -> str:
    feet, inches = number(match[1]), number(match[2])
    return either(f"{feet} foot {inches}", f"{feet} feet {inches} inches", f"{feet} {inches}")


@rule(
    rf"(?:(\d{{1,4}})[ -])?(\d{{1,2}})[/\u2044](\d{{1,3}})(?:st|nd|rd|th)?s?(?![/\d]|[.,]\d)"
    rf"(?: ?({any_of(u for u in UNITS if u[1:] or u == '%')}){END})?"
)
def fraction(match: Match) -> str | None:
    top, bottom = int(match[2]), int(match[3])
    is_usual = bottom in (2, 3, 4, 5, 6, 8, 10, 16, 32, 64, 100) or (top == 1 and bottom > 1)
    if not (0 < top < bottom and is_usual) or match[2][0] == "0":
        return None
    said = numbers.fraction(top, bottom)
    if match[1] and top == 1:
        said = either(re.sub(r"\bone\b", "a", numbers.fraction(1, bottom), count=1), rare=[said])
    unit = "in" if match[4] == "in" else _unit(match[4], bool(match[1])) if match[4] else ""
    return f"{number(match[1])} and {said} {unit}" if match[1] else f"{said} {unit}"


@rule(rf"(\d{{1,3}}(?:,\d{{3}}){{1,4}}|\d{{1,12}})-?(?:st|nd|rd|th){END}", re.IGNORECASE)
def ordinal(match: Match) -> str:
    return numbers.ordinal(int(match[1].replace(",", "")))


@rule(rf"({NUMBER})(?:[eE]|( ?[x\u00d7] ?10\^))([-+]?)(\d\d?){END}|\^(-?)(\d\d?){END}")
def power(match: Match) -> str | None:
    if match[1] and not (match[2] or match[3] or "." in match[1]):
        return None
    exponent = "minus " * ("-" in (match[3], match[5])) + words(int(match[4] or match[6]))
    if match[1]:
        return f"{number(match[1])} times ten to the {either('', 'power of')} {exponent}"
    return {"two": "squared", "three": "cubed"}.get(exponent, f"to the power of {exponent}")


def _bare(match: Match, written: str) -> str:
    if not written.isdecimal() or word_after(match).lower() in SCALE_WORDS:
        return amount_of(match, written)
    if len(written) > 1 and written[0] == "0":
        return numbers.code(written)
    if len(written) > 4 and not written.endswith("00"):
        amount, each = number(written), numbers.digits(written)
        is_code = len(written) > 6 or re.fullmatch(r"[A-Z]{2}|(?i:zip|code|id)", word_before(match))
        return either(each, rare=[amount]) if is_code else either(amount, each)
    if len(written) > 2 and word_before(match).lower() in _LABELS:
        return numbers.code(written)
    if len(written) == 4 and 1000 < (n := int(written)) < 2100:
        is_year = n >= 1700 or word_before(match).lower() in ("in", "since", "year", "until")
        return numbers.year(n) if is_year else either(numbers.year(n), number(written))
    return amount_of(match, written)


@rule(rf"({NUMBER})(?:[-\u2013]| [-\u2013] )({NUMBER})(?![-\u2013]?\d|(?i:st|nd|rd|th|s)\b)")
def span(match: Match) -> str:
    low, high = match[1], match[2]
    said = _bare(match, low), _bare(match, high)
    is_split = low.isdecimal() and high.isdecimal() and len(low + high) == 4
    is_split = is_split and int(low) + int(high) == 100 and int(low) >= int(high)
    if is_split and word_before(match).lower() not in _BEFORE_RANGES:
        return f"{said[0]} {either('', 'to')} {said[1]}"
    return f"{said[0]} {_to(match)} {said[1]}"


@rule(rf"({NUMBER})(?:'s{END})?")
def bare(match: Match) -> str:
    said = _bare(match, match[1])
    return numbers.suffixed(said, "'s") if match[0].endswith("s") else said
