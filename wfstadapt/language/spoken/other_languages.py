"""Numbers in languages other than English, by Unicode's rules, and telling the language."""

import re
import unicodedata
from collections import Counter
from functools import cache, lru_cache

from unicode_rbnf import FormatOptions, FormatPurpose, RbnfEngine
from unicode_rbnf.engine import RbnfError

from wfstadapt.errors import InputError
from wfstadapt.language.spoken.readings import either
from wfstadapt.language.spoken.rules import Match, Rule, Scanner, rule, table, word_set
from wfstadapt.language.spoken.spelling import BREAK

UNKNOWN = "und"
"""The code of a language that is not known, whose numbers stay as they are."""

_POINTS = table(
    """de: Komma; nl da sv no nn af id: komma; fr: virgule; es ca: coma; pt: vírgula; it: virgola;
    pl: przecinek; ru: запятая; uk: кома; cs: celá; tr: virgül; fi: pilkku; ro: virgulă; vi: phẩy;
    hu: egész; el: κόμμα; zh yue: 点; ja: 点; ko: 점; th: จุด; hi: दशमलव; ar: فاصلة; fa: ممیز;
    he: נקודה"""
) | {"id": "koma"}
_PERCENTS = table(
    """de: _ Prozent; nl da sv pl: _ procent; no nn: _ prosent; fr: _ pour cent; es: _ por ciento;
    pt: _ por cento; it: _ per cento; ca: _ per cent; tr: yüzde _; fi: _ prosenttia; id: _ persen;
    ru: _ процентов; vi: _ phần trăm; zh yue: 百分之_; ja: _パーセント; ko: _ 퍼센트;
    th: _เปอร์เซ็นต์; hi: _ प्रतिशत; ar: _ بالمئة"""
)
_DECIMAL_STOP = word_set("zh yue ja ko th hi he ms fil ta ne km lo my sw ar fa ga mt cy")
_YEARS_IN_HUNDREDS = word_set("de nl sv da no nn")
_UNSPACED = word_set("zh yue ja th lo km my")
_GERMAN_MONTH = (
    "(?:Januar|Februar|März|April|Mai|Juni|Juli|August|September|Oktober|November|Dezember|"
    "Jahrhundert)"
)
_SCRIPTS = table(
    """HIRAGANA KATAKANA: ja; CJK: zh; THAI: th; HANGUL: ko; GREEK: el; HEBREW: he; LAO: lo;
    KHMER: km"""
)
_COMMON_WORDS = {
    code: word_set(words)
    for code, words in table(
        """en: the and of to is that with for you it was we this are in a i on;
        de: der die und das ist nicht mit ein eine den von ich sind für auf wir im;
        fr: le les et est une des du dans pour pas nous avec je au sur il;
        es: el los las y es una del por con para está en más su;
        pt: os não uma do da em com é são para dos mais;
        it: il di che è gli della per con sono non una nel;
        nl: het een van en niet dat zijn voor met ik op;
        ru: и что это не на он как был от;
        und: nie się jest że oraz jsem jsou není bir için çok bu ile och att är inte og ikke det
        että ei yang dan dengan untuk tidak și în egy hogy nem của và không"""
    ).items()
}
_SAMPLE = 4000


def guess_language(text: str) -> str:
    """English, unless the script or the commonest words speak against it."""
    sample = unicodedata.normalize("NFC", text[:_SAMPLE]).lower()
    words = re.findall(r"[^\W\d_]+", sample)
    foreign = [letter for word in words if not word.isascii() for letter in word if letter > "~"]
    total = sum(map(len, words))
    scripts = Counter(_SCRIPTS.get(unicodedata.name(c, "?").split()[0]) for c in foreign)
    del scripts[None]
    if scripts.total() > total / 4:
        return "ja" if scripts["ja"] > scripts["zh"] / 10 else str(scripts.most_common(1)[0][0])
    counts = {code: sum(w in common for w in words) for code, common in _COMMON_WORDS.items()}
    best = max((code for code in counts if code != "en"), key=counts.__getitem__)
    if best == UNKNOWN:
        # Many languages have `a`, `i` or `to`.
        counts["en"] = sum(len(w) > 2 and w in _COMMON_WORDS["en"] for w in words)
    kinds = len(_COMMON_WORDS[best].intersection(words))
    if kinds >= 2 and counts[best] > max(2 * counts["en"], len(words) / 12):
        return best
    is_foreign = len(foreign) > max(total / 30, 3) and counts["en"] <= len(words) / 15
    return UNKNOWN if is_foreign else "en"


def language_code(typed: str) -> str:
    """The code that has rules, for such as `en-GB`, `pt_BR` or `DE`."""
    main, _, region = typed.replace("-", "_").partition("_")
    main = {"nb": "no", "tl": "fil"}.get(main.lower(), main.lower())
    if not re.fullmatch("[a-z]{2,3}", main):
        raise InputError(f"'{typed}' is not a language code", "Give one such as en, de or zh.")
    if main == "en":
        return main
    known = {code.lower(): code for code in RbnfEngine.get_supported_languages()}
    return known.get(f"{main}_{region.lower()}", main)


def _minus(engine: RbnfEngine) -> Rule:
    try:
        sign, _, after = engine.format_number(-5).text.partition(engine.format_number(5).text)
    except RbnfError:
        sign = after = ""
    word = None if after else sign.strip(" \u200b") or None
    # After a word or a number, a hyphen joins.
    return Rule(re.compile(r"(?<![^\s(\[=])[-\u2013](?=%?\d)|(?<!\d)\u2212"), lambda _: word)


@cache
def number_scanner(language: str) -> Scanner:
    """It changes nothing if there are no rules for the language."""
    if language not in RbnfEngine.get_supported_languages():
        return Scanner([], r"\d")
    engine, main = RbnfEngine.for_language(language), language.partition("_")[0]
    point, comma = (r"\.", ",") if main in _DECIMAL_STOP else (",", r"\. ")
    gap = "" if main in _UNSPACED else " "

    @lru_cache(1 << 14)
    def said(written: str, purpose: FormatPurpose = FormatPurpose.CARDINAL) -> str:
        if len(written) > 15 or (len(written) > 1 and not int(written[0])):
            return gap.join(map(said, written))
        keep = FormatOptions.PRESERVE_SOFT_HYPENS
        text = engine.format_number(int(written), purpose, options=keep).text
        text = text.replace("\xad", BREAK).replace("\u200b", "")
        return text.replace("\u3007", "零") if main in ("zh", "yue") else text

    def whole(match: Match, written: str) -> str:
        after = match.string[match.end() : match.end() + 2].lstrip()
        if len(match[0]) == 4 == len(written):
            if main in ("zh", "yue") and after.startswith("年"):
                return "".join(map(said, written))
            if main in _YEARS_IN_HUNDREDS and 1100 <= int(written) < 2000:
                return either(said(written, FormatPurpose.YEAR), said(written))
        return said(written)

    @rule(rf"(\d\d?)\.(?= {_GERMAN_MONTH})")
    def german_day(match: Match) -> str:
        nth = said(str(int(match[1])), FormatPurpose.ORDINAL)
        return either(nth + "n", nth, nth + "r")

    @rule(rf"(%)?(\d{{1,3}}(?:[{comma}]\d{{3}})+(?!\d)|\d+)(?:{point}(\d+))?( ?%)?")
    def number(match: Match) -> str | None:
        try:
            text = whole(match, re.sub(r"\D", "", match[2]))
            if match[3]:
                text = gap.join([text, _POINTS.get(main, ""), *map(said, match[3])])
        except (RbnfError, ValueError, LookupError, RecursionError):
            return None
        return _PERCENTS.get(main, "_ %").replace("_", text) if match[1] or match[4] else text

    rules = [german_day, number] if main == "de" else [number]
    starts = [*((r"[\d%]", each) for each in rules), ("[-\u2013\u2212]", _minus(engine))]
    return Scanner(starts, r"\d", gap)
