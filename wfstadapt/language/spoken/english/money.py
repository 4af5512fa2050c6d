"""Sums of money."""

import re

from wfstadapt.language.spoken.english import numbers
from wfstadapt.language.spoken.english.numbers import NUMBER, number, words
from wfstadapt.language.spoken.english.quantities import (
    DASH,
    END,
    PER,
    SCALE_WORD,
    amount_of,
    is_attribute,
    named,
    per,
    scale_name,
)
from wfstadapt.language.spoken.english.units import CENTS, CURRENCIES, SCALES, inflected
from wfstadapt.language.spoken.readings import either, letters
from wfstadapt.language.spoken.rules import Match, any_of, rule, word_before

_CURRENCY = any_of(CURRENCIES)
_CODE = any_of(code for code in CURRENCIES if code.isalpha() and code.isupper())
_CURRENCY_NAME = (
    r"(?i:(?:U\.?S\.? |Canadian |Australian )?"
    + any_of(
        inflected(name.split()[-1], many) for name in CURRENCIES.values() for many in (False, True)
    )
    + r")(?<!won)"
)
_SCALE = rf"(?:[ -]?{SCALE_WORD}|{any_of(SCALES)}| {any_of(s for s in SCALES if s[1:])}){END}"


def _price(match: Match, written: str, name: str) -> str | None:
    """With cents."""
    whole, _, decimals = written.partition(".")
    main = name.split()[-1]
    if len(decimals) != 2 or main not in CENTS or len(whole) > numbers.MOST_DIGITS:
        return None
    units, cents = int(whole.replace(",", "") or 0), int(decimals)
    small = f"{words(cents)} {CENTS[main][cents != 1 and (units > 0 or not is_attribute(match))]}"
    as_decimal = f"{number(written)} {either(inflected(name, True), '')}"
    if not units:
        rare = [as_decimal, words(cents), *(f"{words(cents)} {name}" for name in CENTS[main])]
        return either(small, rare=rare) if cents else None
    amount, unit = amount_of(match, whole), inflected(name, units != 1)
    if not cents:
        return either(f"{amount} {unit}", rare=[as_decimal, amount])
    short = "oh " * (cents < 10) + words(cents)
    usual = [f"{amount} {unit} and {small}", f"{amount} {unit} {short}", f"{amount} {short}"]
    rare = [f"{amount} {unit} {small}", as_decimal]
    if units == 1:
        usual.insert(1, f"a {unit} {short}")
        rare.append(f"a {unit} and {small}")
    return either(*usual, rare=rare)


def _sum(match: Match, written: str, scale: str | None, currency: str) -> str:
    name = CURRENCIES[currency]
    if match.groupdict().get("named"):
        # The words say which currency it is, whatever the sign.
        return f"{amount_of(match, written)} {scale_name(scale)} {match['named']}"
    if not scale and (price := _price(match, written, name)):
        return price
    many = (written != "1" or bool(scale)) and not is_attribute(match)
    usual, rare = [named(name, many)], [inflected(name.split()[-1], many)]
    rare += ["yuan"] * (currency == "¥")
    if currency.isalpha() and currency.isupper():
        rare += [letters(currency), currency]
    # After a large sum, speakers often leave the currency out.
    (usual if scale else rare).append("")
    said = f"{amount_of(match, written)} {scale_name(scale)} {either(*usual, rare=rare)}"
    return either(said, f"a {inflected(name, False)}") if written == "1" and not scale else said


@rule(
    rf"(?P<currency>{_CURRENCY}) ?(?P<minus>-)?\(?(?P<low>{NUMBER})(?P<low_scale>{_SCALE})?"
    rf"(?:(?P<link>{DASH}(?:(?P=currency) ?)?| (?:to|and|or) (?P=currency) ?"
    rf"| to (?={NUMBER}{_SCALE}))(?P<high>{NUMBER})(?![\d.]*%)(?P<scale>{_SCALE})?)?"
    rf"(?:\)(?P<after>{_SCALE}))?(?: (?P<named>{_CURRENCY_NAME}){END})?"
    rf"(?:(?<=\.\d\d) cents\b| (?P<code>{_CODE}){END}(?! ?\d))?{PER}"
)
def sign_first(match: Match) -> str:
    currency, low, high = match["code"] or match["currency"], match["low"], match["high"]
    said = _sum(match, low, match["low_scale"] or match["after"], currency)
    if high:
        link = re.search("and|or", match["link"])
        if not match["low_scale"] and (match["scale"] or "." not in low):
            amount = amount_of(match, low)
            is_range = not link or match["scale"] or word_before(match).lower() == "between"
            said = either(amount, rare=[said]) if is_range else either(said, rare=[amount])
        said += f" {link[0] if link else 'to'} {_sum(match, high, match['scale'], currency)}"
    return f"{'minus' if match['minus'] else ''} {said} {per(match['per'])}"


@rule(rf"(?P<amount>{NUMBER})(?P<scale>{_SCALE})? ?(?P<currency>{_CURRENCY})(?! ?\.?\d){END}{PER}")
def sign_last(match: Match) -> str:
    return f"{_sum(match, match['amount'], match['scale'], match['currency'])} {per(match['per'])}"


@rule(
    rf"({_CURRENCY})(\d{{1,3}}) (?:(billion)|million) "
    rf"(?=\1\d{{1,3}}(?(3) million|(?:,000| thousand)){END})"
)
def larger_part(match: Match) -> str:
    """Of `$1 billion $275 million`, which is one sum."""
    return f"{amount_of(match, match[2])} {match[3] or 'million'}"
