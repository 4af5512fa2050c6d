"""Dates, times of day, decades and financial periods."""

import re

from wfstadapt.language.spoken.english import numbers
from wfstadapt.language.spoken.english.numbers import ordinal, short_year, words, year
from wfstadapt.language.spoken.readings import either, letters
from wfstadapt.language.spoken.rules import Match, any_of, rule, word_before

MONTHS = (
    "January February March April May June July August September October November December".split()  # noqa: SIM905
)
SHORT_MONTHS = {name[:3]: name for name in MONTHS if name[3:]} | {"Sept": "September"}
_MONTH = rf"(?i:{any_of(MONTHS)}|{any_of(SHORT_MONTHS)}\.?)(?![^\W\d])"
_DAY = r"(?:[12]\d|3[01]|0?[1-9])"
_TH = r"(?i:st|nd|rd|th)?"
_YEAR = r"(?:1\d|20)\d\d"
_END = r"(?![\w%]|[.,:]\d)"
_NO_AMOUNT = r"(?! (?:million|billion|thousand|percent|times|years|months|days|weeks|hours)\b)"
_HALF_DAY = r"(?i:([ap])(?:\. ?m\b\.?|m\b))"


def _month(written: str) -> str:
    return SHORT_MONTHS.get(written.rstrip(".").title(), written.title())


def _month_first(month: str, day: int) -> str:
    nth = ordinal(day)
    rare = [f"{month} {words(day)}", f"{month} the {nth}", f"the {nth} of {month}"]
    return either(f"{month} {nth}", rare=rare)


def _day_first(match: Match, month: str, day: str) -> str:
    the = "" if word_before(match).lower() == "the" else either("the", "")
    rare = [f"{the} {day} {month}", f"{month} {day}"]
    return either(f"{the} {day} of {month}", rare=rare)


@rule(
    rf"(?P<month>{_MONTH}) ?(?:(?P<day>{_DAY})(?P<th>{_TH})(?: ?[-\u2013] ?(?P<last>{_DAY}){_TH})?"
    rf"{_END}{_NO_AMOUNT}(?:,? (?P<year>{_YEAR}){_END})?|(?P<alone>{_YEAR}){_END})"
)
def month_day(match: Match) -> str | None:
    if match["month"] in ("may", "march", "mar") and not (match["th"] or match["year"]):
        return None
    month = _month(match["month"])
    if match["alone"]:
        return f"{month} {year(int(match['alone']))}"
    day = int(match["day"])
    said = _month_first(month, day)
    if not match["th"]:
        said = either(said, f"{month} {words(day)}")
    if match["last"]:
        said += f" {either('to', 'through')} {ordinal(int(match['last']))}"
    return f"{said} {year(int(match['year']))}" if match["year"] else said


@rule(
    rf"({_DAY}){_TH}(?: ?[-\u2013] ?({_DAY}){_TH})?([ -])({_MONTH})(?:(?:,? |-)({_YEAR}){_END})?"
    rf"(?! {_DAY}\b)"
)
def day_month(match: Match) -> str | None:
    if match[4].islower() and not match[5]:
        return None
    days = " to ".join(ordinal(int(day)) for day in (match[1], match[2]) if day)
    said = _day_first(match, _month(match[4]), days)
    if not match[2]:
        said = either(said, rare=[f"{words(int(match[1]))} {_month(match[4])}"])
    return f"{said} {year(int(match[5]))}" if match[5] else said


@rule(rf"({_YEAR})([-/.])(\d\d?)\2(\d\d?)(?:T(?=\d)|{_END})")
def iso_date(match: Match) -> str | None:
    month, day = int(match[3]), int(match[4])
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return None
    return f"{_month_first(MONTHS[month - 1], day)} {year(int(match[1]))}"


@rule(rf"({_DAY})([-/.])({_DAY})\2({_YEAR}|(?<=/)\d\d){_END}")
def numeric_date(match: Match) -> str | None:
    """Where both orders make a date, both are readings. Dots are European, so the day is first."""
    first, second = int(match[1]), int(match[3])
    ways = []
    if first <= 12:
        ways.append(_month_first(MONTHS[first - 1], second))
    if second <= 12:
        ways.insert(match[2] != ".", _day_first(match, MONTHS[second - 1], ordinal(first)))
    if not ways:
        return None
    return f"{either(*ways, rare=[f'{words(first)} {words(second)}'])} {short_year(match[4])}"


def _clock(hour: int, minute: int, half: str | None) -> str:
    after = letters(f"{half}m") if half else ""
    after = either(after, rare=[f"{half}m"]) if half else ""
    said, twelve = words(hour), words(hour % 12 or 12)
    if not minute:
        usual = [said, f"{said} o'clock"]
        if not half:
            usual = usual[::-1] if 0 < hour <= 12 else [f"{said} hundred", f"{twelve} o'clock"]
        return f"{either(*usual, rare=[twelve])} {after}"
    minutes, coming = "oh " * (minute < 10) + words(minute), words(hour % 12 + 1)
    rare = [f"{twelve} {minutes}", f"{words(minute)} past {twelve}"]
    rare += {
        15: [f"quarter past {twelve}", f"a quarter past {twelve}"],
        30: [f"half past {twelve}"],
        45: [f"quarter to {coming}", f"a quarter to {coming}"],
    }.get(minute, [])
    return f"{either(f'{said} {minutes}', rare=rare)} {after}"


@rule(
    rf"(2[0-4]|[01]?\d)(?:(?::|\.(?=\d\d ?[apAP]))([0-5]\d)(?::([0-5]\d))?)?(?!\d)"
    rf"(?: ?{_HALF_DAY})?( ?[-\u2013] ?(?=\d\d?(?:[:.]\d\d| ?(?i:[ap]\.?m\b))))?( o'clock)?"
)
def time(match: Match) -> str | None:
    hour, minute, second, half, dash, oclock = match.groups()
    is_start = dash and re.match(rf"\d\d?(?:[:.]\d\d)? ?{_HALF_DAY}", match.string[match.end() :])
    if not (half or is_start or (minute and ":" in match[0])):
        return None
    said = _clock(int(hour), int(minute or 0), half) if minute or half else words(int(hour))
    if oclock:
        said = f"{words(int(hour))} o'clock" if minute == "00" else f"{said} o'clock"
    if second and int(second):
        said += f" and {words(int(second))} {'second' if second == '01' else 'seconds'}"
    return said + " to" * bool(dash)


@rule(r"'?(\d{1,3}0)('?)s(?!\w)")
def decade(match: Match) -> str | None:
    n = int(match[1])
    if match[2] and n >= 2000 and word_before(match).lower() not in ("the", "early", "late", "mid"):
        return None
    said = numbers.pairs(n) if n > 1000 and n != 2000 else words(n)
    return numbers.plural(said.removeprefix("one "))


@rule(r"'(\d\d)(?![\d%]|[.,]\d)")
def clipped_year(match: Match) -> str:
    return short_year(match[1])


@rule(rf"({_YEAR})([-\u2013/])(\d\d){_END}(?![-/]\d)")
def years(match: Match) -> str:
    link = either("", "to") if match[2] == "/" else either("to", "")
    return f"{year(int(match[1]))} {link} {short_year(match[3])}"


@rule(rf"(FY|CY) ?['-]?({_YEAR}|\d\d){_END}")
def fiscal_year(match: Match) -> str:
    kind = "fiscal" if match[1] == "FY" else "calendar"
    name = either(letters(match[1]), f"{kind} year", kind, rare=[match[1], "full year"])
    return f"{name} {short_year(match[2])}"


@rule(rf"(?:([QH])-?([1-4])|([1-4])([QH]))(?:(?:['-]| ')?({_YEAR}|\d\d))?(?![\w']|[.,]\d)")
def period(match: Match) -> str | None:
    letter, n = match[1] or match[4], int(match[2] or match[3])
    said = f"{letter}. {words(n)}" if match[1] else f"{words(n)} {letter}."
    long = f"{ordinal(n)} {'quarter' if letter == 'Q' else 'half'}"
    said = either(said, rare=[long, f"the {long}"])
    return f"{said} {short_year(match[5])}" if match[5] else said


@rule(
    r"(?:(?<=\d(?:st|nd|rd|th))|(?<=[QH][1-4]))[-\u2013](?=\d+(?:st|nd|rd|th)|[QH][1-4])"
    rf"|(?<=\d)[-\u2013](?={_MONTH} \d)"
)
def through(_: Match) -> str:
    return either("to", "through", rare=[""])
