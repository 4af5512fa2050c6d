"""Abbreviations, some of which depend on the words around them."""

import re

from wfstadapt.language.spoken.english.dates import SHORT_MONTHS
from wfstadapt.language.spoken.english.numbers import suffixed
from wfstadapt.language.spoken.readings import either, letters, spellings
from wfstadapt.language.spoken.rules import (
    Match,
    any_of,
    rule,
    table,
    word_after,
    word_before,
    word_set,
)

# A vocabulary may spell these short.
_SPELLED_EITHER_WAY = table(
    "mr: mister; mrs: missus; messrs: messieurs; jr: junior; sr: senior; vs: versus; etc: et cetera"
)
_ALWAYS = table(
    """mme: madame; mlle: mademoiselle; approx: approximately; dept: department; govt: government;
    ltd: limited; blvd: boulevard; hwy: highway; pkwy: parkway; assn: association; bros: brothers;
    intl: international; mgmt: management; mfg: manufacturing; avg: average; qty: quantity;
    yr: year; yrs: years; hrs: hours; lbs: pounds; qtr: quarter; sgt: sergeant; capt: captain;
    attn: attention; acct: account; appt: appointment; bldg: building; tbsp: tablespoon;
    tsp: teaspoon; esq: esquire; pls: please"""
)
_WITH_STOP = table(
    """incl: including; excl: excluding; esp: especially; misc: miscellaneous; univ: university;
    cf: compare; viz: namely; resp: respectively; ave: avenue; rd: road; ln: lane; sq: square;
    ft: feet; oz: ounces; lb: pound; asst: assistant; mgr: manager; natl: national"""
)
_TITLES = table(
    """prof: professor; gen: general; gov: governor; sen: senator; rep: representative;
    rev: reverend; lt lieut: lieutenant; col: colonel; maj: major; cpl: corporal; pvt: private;
    adm: admiral; cmdr: commander; hon: honorable; pres: president; supt: superintendent;
    fr: father; mt: mount; ft: fort; insp: inspector; det: detective"""
)
_BEFORE_NUMBERS = table(
    """no: number; nos: numbers; fig: figure; figs: figures; vol: volume; vols: volumes; p pg: page;
    pp: pages; ch chap: chapter; sec sect: section; art: article; para: paragraph; eq: equation;
    ref: reference; ext: extension; apt: apartment; ste: suite; tel: telephone; ver: version;
    rev: revision; est: established; c ca: circa; max: maximum; min: minimum; op: opus; rm: room"""
)
_DAYS = table(
    "Mon: Monday; Tue Tues: Tuesday; Wed: Wednesday; Thu Thur Thurs: Thursday; Fri: Friday; "
    "Sat: Saturday; Sun: Sunday"
)
_PHRASES = {
    "e.g": either("for example", letters("eg")),
    "i.e": either(letters("ie"), "that is"),
    "ph.d": spellings(letters("phd"), "phd"),
    "phd": spellings(letters("phd"), "phd"),
    "w/o": "without",
    "w/": "with",
    "c/o": "care of",
    "n/a": either(letters("na"), "not applicable"),
    "y/y": "year over year",
    "yoy": either("year over year", "year on year", letters("yoy")),
    "q/q": "quarter over quarter",
    "qoq": either("quarter over quarter", "quarter on quarter", letters("qoq")),
    "ytd": either("year to date", letters("ytd")),
    "ok": spellings("okay", "ok"),
    "inc": either("inc", "incorporated"),
    "corp": either("corp", "corporation"),
    "mon-fri": either("Monday to Friday", "Monday through Friday"),
    "etcetera": either("etcetera", rare=["et cetera"]),
    "good-by": "goodbye",
    "&c": "et cetera",
}
_OTHERS = word_set("dr st ms co v")

NEVER_LAST = frozenset(_TITLES) | word_set("mr mrs ms messrs mme mlle sgt capt vs cf viz e.g i.e")
"""No sentence ends with these, in capitals if they are titles."""
BEFORE_NUMBERS = frozenset(_BEFORE_NUMBERS) | {*map(str.lower, [*SHORT_MONTHS, *_DAYS]), "rs"}
SELDOM_LAST = (
    frozenset([*_SPELLED_EITHER_WAY, *_ALWAYS, *_WITH_STOP, "inc", "corp", "al"]) | _OTHERS
)

_FREE = any_of([*_SPELLED_EITHER_WAY, *_ALWAYS, *_PHRASES, *_OTHERS])
_STOPPED = any_of([*_WITH_STOP, *_TITLES, *BEFORE_NUMBERS])
TRIGGER = rf"(?i:(?<![\w'])(?:{_FREE}(?!\w)|{_STOPPED}\.))|\b{any_of(SHORT_MONTHS)}\b"


def _is_name(word: str) -> bool:
    return word[:1].isupper()


def _title_or_street(match: Match, title: str, street: str) -> str:
    before, after = word_before(match), word_after(match)
    follows_name = (_is_name(before) or before[:1].isdigit()) and before[-1].isalnum()
    starts_sentence = match.string[: match.start()].strip("\"' ") == before
    if follows_name and not (_is_name(after) and (starts_sentence or title == "doctor")):
        return either(street, rare=[title])
    return spellings(title, match[1]) if _is_name(after) or title == "doctor" else street


def _by_context(match: Match, key: str) -> str | None:
    written, has_stop, after = match[1], bool(match[2]), word_after(match)
    if key in ("dr", "st") and (has_stop or written.istitle()):
        return _title_or_street(match, *(("doctor", "drive"), ("saint", "street"))[key == "st"])
    if written == "Ms":
        return spellings("ms", "miz")
    if written == "Co" and has_stop:
        return either("company", "co")
    if written == "v" and _is_name(after) and _is_name(word_before(match)):
        return either("versus", "V.")
    if has_stop and key in _BEFORE_NUMBERS and re.match(r"\d|[IVX]{2,}$", after):
        return _BEFORE_NUMBERS[key]
    if has_stop and key in _TITLES and _is_name(written) and _is_name(after):
        return _TITLES[key]
    if written in _DAYS and has_stop and (after or match.string[match.end() :][:1] == ","):
        return _DAYS[written]
    if written in SHORT_MONTHS and (written not in ("Jan", "Mar", "Jun") or (has_stop and after)):
        return SHORT_MONTHS[written]
    return _WITH_STOP.get(key) if has_stop and not written.isupper() else None


@rule(rf"(?<![\w'])({any_of(_PHRASES)}|[a-z]+)(?![\w'&]|-[a-z])(\.)?('s\b)?", re.IGNORECASE)
def abbreviation(match: Match) -> str | None:
    said = _expanded(match)
    return suffixed(said, "'s") if said and match[3] else said


def _expanded(match: Match) -> str | None:
    written, key = match[1], match[1].lower()
    if key in _PHRASES:
        return _PHRASES[key]
    # In capitals and with no stop, it is an acronym: MR imaging.
    if written.isupper() and not match[2]:
        return None
    if key in _SPELLED_EITHER_WAY:
        return spellings(_SPELLED_EITHER_WAY[key], key)
    return _ALWAYS.get(key) or _by_context(match, key)
