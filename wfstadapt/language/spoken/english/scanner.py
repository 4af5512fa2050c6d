"""The English rules, in the order in which they are tried."""

from wfstadapt.language.spoken.english import abbreviations, dates, names, quantities
from wfstadapt.language.spoken.english.units import CURRENCIES
from wfstadapt.language.spoken.rules import Scanner, any_of

_RULES = (
    names.address,
    dates.iso_date,
    dates.numeric_date,
    names.telephone,
    names.minus,
    quantities.money,
    dates.month_day,
    dates.day_month,
    dates.time,
    dates.decade,
    dates.clipped_year,
    dates.fiscal_year,
    dates.period,
    names.version,
    names.statute,
    quantities.fraction,
    quantities.ordinal,
    quantities.power,
    quantities.height,
    quantities.money_after,
    quantities.measure,
    quantities.scaled,
    quantities.times,
    dates.years,
    names.slashed,
    names.ratio,
    quantities.span,
    names.letters_and_digits,
    quantities.bare,
    names.ampersand,
    names.roman,
    abbreviations.abbreviation,
    names.before_number,
    names.symbol,
)
_TRIGGER = "|".join(
    [
        r"[^A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f.,;:!?'\"()\u2014\u2026-]",
        r"\w\.\w\w|\b[IVXLC]+\b",
        rf"\b(?:(?i:{any_of(dates.MONTHS)})|{any_of(CURRENCIES)}|FY|CY)\b",
        abbreviations.TRIGGER,
    ]
)


def english_scanner() -> Scanner:
    return Scanner(_RULES, _TRIGGER)
