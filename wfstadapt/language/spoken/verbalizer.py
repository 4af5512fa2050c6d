"""Paragraphs to spoken sentences: the rules of a language, then a model's spelling."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from wfstadapt.language.spoken.english.scanner import english_scanner
from wfstadapt.language.spoken.other_languages import number_scanner
from wfstadapt.language.spoken.readings import CHOICE, OR, SPELLING, accepted, either, learned
from wfstadapt.language.spoken.sentences import sentences, tidy
from wfstadapt.language.spoken.spelling import Speller
from wfstadapt.language.spoken.user_rules import UserRules, rules_pattern
from wfstadapt.lm.model import LanguageModel

_UNSAID = re.compile(r"[\d%&+=§°$£¥\u20a0-\u20bf]+")
_TEAR = re.compile(" (?:[.,/]|000)")
_TORN_NUMBER = re.compile(
    r"\d \.\d+(?=%| [mb]illion)|\d(?: ,\d{3})+\b|\b\d{1,3}(?: \d{3})* 000\b|\b\d / \d\b"
)
_DECIMAL_COMMA = re.compile(
    r"(?<![\d.,])(?:(?<=€)|(?=[\d.,]+ ?[%€]))(\d{1,3}(?:\.\d{3})+|\d+),(\d\d?)(?![.,]?\d)"
)
_SHOUTED = re.compile(r"\b[A-Z]{2,}(?:'[A-Z]+)?\b(?![\d&$.-]\w)")


class Verbalizer:
    def __init__(
        self,
        language: str,
        model: LanguageModel | None = None,
        rules: UserRules | None = None,
        keep_tags: bool = False,
    ) -> None:
        self._english = language == "en"
        self._scanner = english_scanner() if self._english else number_scanner(language)
        self._rules = {tidy(written): ways for written, ways in (rules or {}).items()}
        self._pattern = rules_pattern(self._rules) if self._rules else None
        self._abbreviations = {form[:-1].lower() for form in self._rules if form.endswith(".")}
        self._choice = lru_cache(1 << 16)(self._spelled_choice)
        self.speller = Speller(model, self._english, keep_tags)
        self.changed = 0
        """How many sentences the rules have changed."""
        self.left: Counter[str] = Counter()
        """Numbers and symbols that no rule said."""

    def _by_user(self, written: str) -> str:
        ways = self._rules.get(written) or self._rules.get(written.lower(), [written])
        return either(*(self._scanner.say(tidy(way)) for way in ways))

    def say(self, sentence: str) -> str:
        """A tidy sentence after the rules, with choices, and not yet spelled."""
        if self._english and _TEAR.search(sentence):
            sentence = _TORN_NUMBER.sub(lambda number: number[0].replace(" ", ""), sentence)
        if self._english and ("%" in sentence or "€" in sentence):
            sentence = _DECIMAL_COMMA.sub(lambda n: f"{n[1].replace('.', ',')}.{n[2]}", sentence)
        if self._pattern is None:
            said = self._scanner.say(sentence)
        else:
            pieces = enumerate(self._pattern.split(sentence))
            said = " ".join((self._by_user if i % 2 else self._scanner.say)(p) for i, p in pieces)
        self.changed += said != sentence
        if not self._english:
            self.left.update(_UNSAID.findall(said))
        if sentence.isupper() and len(_SHOUTED.findall(sentence)) > 1:
            # Among capitals, capitals mark no acronym.
            said = _SHOUTED.sub(lambda word: word[0].title(), said)
        return said

    def _spelled_choice(self, choice: str) -> str:
        speller = self.speller
        if SPELLING in choice:
            ways = accepted(choice)
            stopped = [form for way in ways[1:] for form in speller.forms(way + ".")]
            if best := speller.likeliest([*map(speller.spell, ways), *stopped]):
                return best
        ways = list(dict.fromkeys(map(speller.spell, learned(choice))))
        # A reading with a word that the recogniser lacks is of no use, if there is another.
        if speller.known:
            ways = [way for way in ways if speller.known.issuperset(way.split())] or ways
        return ways[0] if len(ways) == 1 else CHOICE + OR.join(ways) + CHOICE

    def sentences(self, paragraph: str) -> Iterator[str]:
        """Spelled, with the choices that a model should learn."""
        spell = self.speller.spell
        for sentence in sentences(tidy(paragraph), self._abbreviations, self._english):
            if CHOICE in (said := self.say(sentence)):
                pieces = enumerate(said.split(CHOICE))
                spelled = [self._choice(piece) if i % 2 else spell(piece) for i, piece in pieces]
                yield " ".join(filter(None, spelled))
            elif text := spell(said):
                yield text
