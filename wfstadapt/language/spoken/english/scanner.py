"""The English rules, in the order in which they are tried."""

from wfstadapt.language.spoken.english import abbreviations, dates, money, names, quantities
from wfstadapt.language.spoken.english.units import CURRENCIES, UNITS_ALONE
from wfstadapt.language.spoken.rules import Scanner, any_of

_DIGIT, _AMOUNT, _LETTER = r"\d", r"[\d.]", "[A-Za-z]"
_CURRENCY = any_of({sign[0] for sign in CURRENCIES})
_RULES = (
    (r"\w", names.address),
    (_DIGIT, dates.iso_date),
    (_DIGIT, dates.numeric_date),
    (r"[\d(+]", names.telephone),
    ("[-\u2212\u2013]", names.minus),
    ("[-\u2013]", dates.through),
    (_CURRENCY, money.larger_part),
    (_CURRENCY, money.sign_first),
    ("(?i:[jfmasond])", dates.month_day),
    (_DIGIT, dates.day_month),
    (_DIGIT, dates.time),
    (r"[\d']", dates.decade),
    ("'", dates.clipped_year),
    ("[FC]", dates.fiscal_year),
    ("[QH1-4]", dates.period),
    (r"[\dvV]", names.version),
    (_DIGIT, names.statute),
    (_DIGIT, quantities.fraction),
    (_DIGIT, quantities.ordinal),
    (r"[\d^]", quantities.power),
    (_DIGIT, quantities.height),
    (_AMOUNT, money.sign_last),
    (_AMOUNT, quantities.measure),
    (_AMOUNT, quantities.scaled),
    (_AMOUNT, quantities.times),
    (_DIGIT, dates.years),
    (_DIGIT, names.slashed),
    (_DIGIT, names.ratio),
    (_AMOUNT, quantities.span),
    (r"\w", names.letters_and_digits),
    (_AMOUNT, quantities.bare),
    (_LETTER, quantities.unit_alone),
    (_LETTER, names.ampersand),
    ("[IVXLC]", names.roman),
    ("[A-Za-z&]", abbreviations.abbreviation),
    ("[#~<>]", names.before_number),
    (r"[^\dA-Za-z.,]", names.symbol),
)
_TRIGGER = "|".join(
    [
        r"[^A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f.,;:!?'\"()\u2014\u2026-]",
        r"\w\.\w\w|\b[IVXLC]+\b",
        rf"\b(?:(?i:{any_of(dates.MONTHS)})|{any_of([*CURRENCIES, *UNITS_ALONE])}|FY|CY)\b",
        abbreviations.TRIGGER,
    ]
)


def english_scanner() -> Scanner:
    return Scanner(_RULES, _TRIGGER)
