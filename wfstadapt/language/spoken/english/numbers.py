"""Numbers as words, in each of the ways that people say them."""

import re
from functools import lru_cache

from wfstadapt.language.spoken.readings import either, expansions
from wfstadapt.language.spoken.rules import table

_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "  # noqa: SIM905
    "fifteen sixteen seventeen eighteen nineteen".split()
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_POWERS = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"), (1000, "thousand"))
_ORDINALS = table(
    """one: first; two: second; three: third; five: fifth; eight: eighth; nine: ninth;
    twelve: twelfth"""
)
_ROMAN = re.compile(r"M{0,3}(?:CM|CD|D?C{0,3})(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})")
_ROMAN_VALUES = dict(zip("IVXLCDM", (1, 5, 10, 50, 100, 500, 1000), strict=True))
MOST_DIGITS = 15

NUMBER = r"(?:(?:\d{1,3}(?:,\d\d)*(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<![\w.])\.\d+)"
"""With commas in thousands, or in lakhs."""


def words(n: int, joiner: str = "") -> str:
    """The plainest reading. British speakers have `and` as the `joiner`."""
    if n < 20:
        return _SMALL[n]
    if n < 100:
        return _TENS[n // 10 - 2] + (f" {_SMALL[n % 10]}" if n % 10 else "")
    power, name = next((pair for pair in _POWERS if n >= pair[0]), (100, "hundred"))
    high, low = divmod(n, power)
    rest = [joiner * (low < 100), words(low, joiner)] if low else []
    return " ".join(filter(None, [words(high, joiner), name, *rest]))


def _each_digit(written: str, zero: str) -> str:
    return " ".join(_SMALL[int(d)] if int(d) else zero for d in written if d.isdecimal())


def digits(written: str) -> str:
    return either(_each_digit(written, "zero"), _each_digit(written, "oh"))


def pairs(n: int) -> str:
    """Three or four digits, as in `seven forty seven` and `nineteen oh five`."""
    high, low = divmod(n, 100)
    return f"{words(high)} {'hundred' if not low else 'oh ' * (low < 10) + words(low)}"


def _in_hundreds(n: int) -> list[str]:
    high, low = divmod(n, 100)
    if not 11 <= high <= 99 or high % 10 == 0:
        return []
    rests = [words(low), f"and {words(low)}"] if low else [""]
    return [f"{words(high)} hundred {rest}" for rest in rests]


@lru_cache(1 << 14)
def cardinal(n: int, article: bool = True) -> str:
    """`article` allows `a hundred`."""
    usual, rare = [words(n), words(n, "and")], []
    if n >= 100 and usual[0].startswith("one "):
        short = [way.removeprefix("one ") for way in reversed(usual)]
        if article:
            usual.append(f"a {short[0]}")
        rare += [*short, *(f"a {way}" for way in short)]
    if n % 100 == 0:
        usual += _in_hundreds(n)
    elif 100 < n < 10_000:
        rare += [pairs(n), *_in_hundreds(n)]
    return either(*usual, rare=rare if n else ["oh", "nought"])


@lru_cache(1 << 12)
def year(n: int) -> str:
    whole = [words(n), words(n, "and")]
    if n % 1000 < 10:
        return either(*whole, rare=[pairs(n)] if n % 1000 else [])
    if n > 2000:
        return either(pairs(n), *whole)
    return either(pairs(n), rare=[cardinal(n)])


def short_year(written: str) -> str:
    """Of two digits or four."""
    if len(written) == 4:
        return year(int(written))
    return either(code(written), rare=[year(2000 + int(written))])


def code(written: str) -> str:
    """Digits that name something, such as a model or a room."""
    if len(written) > 4 or (written[0] == "0" and len(written) > 2):
        return digits(written)
    n = int(written)
    if len(written) == 2 and n < 10:
        return either(f"oh {words(n)}", f"zero {words(n)}", rare=[words(n)])
    if n < 100:
        return either(words(n), rare=[digits(written)])
    if 1900 <= n < 2100 or n % 1000 == 0:
        return year(n)
    if n % 100 == 0:
        return either(pairs(n), rare=[cardinal(n), digits(written)])
    return either(pairs(n), _each_digit(written, "zero"), rare=[cardinal(n), digits(written)])


@lru_cache(1 << 14)
def number(written: str, article: bool = True) -> str:
    """What matches NUMBER, as an amount."""
    whole, _, decimals = written.replace(",", "").partition(".")
    if len(whole) > MOST_DIGITS:
        return digits(whole) + (f" point {digits(decimals)}" if decimals else "")
    n = int(whole or 0)
    if not decimals:
        return cardinal(n, article)
    in_tens = [words(int(decimals))] if len(decimals) == 2 and decimals[0] != "0" else []
    after = "point " + either(digits(decimals), rare=in_tens)
    rare = []
    if (short := decimals.rstrip("0")) != decimals:
        rare.append(number(f"{n}.{short}"))
    if short == "5":
        rare += [f"{cardinal(n)} and a half"] if n else ["half a", "half", "a half"]
    if n:
        return either(f"{cardinal(n, article)} {after}", rare=rare)
    usual = [f"zero {after}", after]
    return either(*usual[:: 1 if whole else -1], rare=[f"oh {after}", f"nought {after}", *rare])


def _as_ordinal(said: str) -> str:
    start, _, last = said.rpartition(" ")
    return f"{start} {_ORDINALS.get(last) or re.sub('y$', 'ie', last) + 'th'}".lstrip()


def ordinal(n: int) -> str:
    usual = [_as_ordinal(words(n)), _as_ordinal(words(n, "and"))]
    return either(*usual, rare=[way.removeprefix("one ") for way in usual])


def plural(said: str) -> str:
    return re.sub("y$", "ie", said) + ("es" if said.endswith("x") else "s")


def fraction(top: int, bottom: int) -> str:
    names = {2: ["half"], 4: ["quarter", "fourth"]}.get(bottom, [_as_ordinal(words(bottom))])
    names = [name.removeprefix("one ") for name in names]
    over = f"{words(top)} over {words(bottom)}"
    if top > 1:
        parts = ["halves" if name == "half" else name + "s" for name in names]
        return either(*(f"{words(top)} {part}" for part in parts), rare=[over])
    article = "an" if names[0].startswith("e") else "a"
    rare = [names[0], f"one {names[-1]}", over]
    return either(f"one {names[0]}", f"{article} {names[0]}", rare=rare)


def roman_value(written: str) -> int | None:
    if not written or not _ROMAN.fullmatch(written):
        return None
    values = [_ROMAN_VALUES[letter] for letter in written]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def suffixed(said: str, ending: str) -> str:
    """Each reading with `'s`, or in the plural for `s`."""
    ways = expansions(said)
    return either(*(plural(way) if ending == "s" else way.rstrip(".") + ending for way in ways))
