"""One JSGF file as rules. Tags mean nothing to a language model, and are dropped."""

import re
from dataclasses import dataclass, field
from typing import TypeAlias

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.jsgf.tokens import Token, text_of, tokens_of

MAX_NESTING = 200

_NUMBER = re.compile(r"/\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[fFdD]?\s*/")
_RESERVED = re.compile(r"</?s>|<eps>|#g?[0-9]+", re.IGNORECASE)
_CLOSERS = {"(": ")", "[": "]"}
_ITEM_KINDS = ("word", "quoted", "rule", *_CLOSERS)


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    line: int


@dataclass(frozen=True, eq=False)
class Series:
    """One part after another. With none, it is <NULL>."""

    parts: tuple["Expansion", ...]


@dataclass(frozen=True, eq=False)
class Choice:
    """Alternatives, and probabilities that sum to one. With none, it is <VOID>."""

    parts: tuple["Expansion", ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Repeat:
    """Once or more."""

    part: "Expansion"


Expansion: TypeAlias = str | Reference | Series | Choice | Repeat
NULL, VOID = Series(()), Choice((), ())


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    body: Expansion
    is_public: bool
    path: str
    line: int


@dataclass(eq=False)
class GrammarFile:
    path: str
    name: str = ""
    imports: list[Reference] = field(default_factory=list)
    rules: dict[str, Rule] = field(default_factory=dict)


def _optional(part: Expansion) -> Choice:
    return Choice((part, NULL), (0.5, 0.5))


def _series(parts: list[Expansion]) -> Expansion:
    kept = tuple(part for part in parts if part is not NULL)
    return Series(kept) if len(kept) > 1 else kept[0] if kept else NULL


def _weight(token: Token) -> float:
    number = _NUMBER.fullmatch(token.text)
    if number is None or float(number[1]) > 1e100:
        raise InputError(
            f"{token.text[:40]} is not a weight",
            "Write a number of 0 or more, such as /0.5/, and quote a word that holds a slash.",
            line=token.line,
        )
    return float(number[1])


def _words(token: Token) -> Expansion:
    """A quoted token may hold several words, as in "new york"."""
    text = re.sub(r"\\(.)", r"\1", token.text[1:-1]) if token.kind == "quoted" else token.text
    if reserved := next(filter(_RESERVED.fullmatch, text.split()), None):
        raise InputError(
            f"'{reserved}' is a symbol of the decoder, not a word",
            "Write what is said in its place.",
            line=token.line,
        )
    return _series([*text.split()])


class _Parser:
    def __init__(self, source: Source) -> None:
        self._tokens = tokens_of(text_of(source))
        self._next = self._last = next(self._tokens)
        self._file = GrammarFile(source.name)

    def _take(self) -> Token:
        self._last, self._next = self._next, next(self._tokens, self._next)
        return self._last

    def _skip(self, text: str) -> bool:
        return self._next.text == text and bool(self._take())

    def _unexpected(self, wanted: str, mend: str = "") -> InputError:
        token = self._next
        if token.kind == "=" and self._last.kind == "rule":
            mend = f"End the rule before {self._last.text} with a semicolon."
        elif token.kind == "weight":
            mend = "A weight stands first in its alternative."
        found = f"'{token.text[:40]}'" if token.text else "the end of the file"
        return InputError(f"expected {wanted}, but found {found}", mend, line=token.line)

    def _expect(self, kind: str, wanted: str) -> Token:
        if self._next.kind != kind:
            raise self._unexpected(wanted)
        return self._take()

    def file(self) -> GrammarFile:
        if self._next.text.upper().startswith("#JSGF"):
            line = self._next.line
            while self._next.kind == "word" and self._next.line == line:
                self._take()
            self._skip(";")
        while self._next.kind != "end":
            if self._skip("grammar"):
                self._file.name = self._expect("word", "the grammar's name").text
            elif self._skip("import"):
                token = self._expect("rule", "a name such as <grammar.rule>")
                self._file.imports.append(Reference(token.text[1:-1].strip(), token.line))
            elif self._next.kind != ";":
                self._rule()
            self._expect(";", "';'")
        return self._file

    def _rule(self) -> None:
        is_public = self._skip("public")
        token = self._expect("rule", "a rule such as <name> = words;")
        name = token.text[1:-1].strip()
        if name in ("NULL", "VOID") or name in self._file.rules:
            earlier = self._file.rules.get(name)
            raise InputError(
                f"<{name}> is already defined "
                + (f"on line {earlier.line}" if earlier else "by JSGF"),
                "Give this rule another name.",
                line=token.line,
            )
        if not self._skip("="):
            raise self._unexpected("'='")
        self._file.rules[name] = Rule(name, self._choice(0), is_public, self._file.path, token.line)

    def _choice(self, depth: int) -> Expansion:
        parts: list[Expansion] = []
        weights: list[float] = []
        while True:
            weight = _weight(self._take()) if self._next.kind == "weight" else 1.0
            items = [self._item(depth)]
            while self._next.kind in _ITEM_KINDS:
                items.append(self._item(depth))
            if weight > 0:
                parts.append(_series(items))
                weights.append(weight)
            if not self._skip("|"):
                break
        total = sum(weights)
        probabilities = tuple(weight / total for weight in weights)
        return parts[0] if len(parts) == 1 else Choice(tuple(parts), probabilities)

    def _item(self, depth: int) -> Expansion:
        if self._next.kind not in _ITEM_KINDS:
            raise self._unexpected("a word, a <rule> or a group", "Write <NULL> for no word.")
        token = self._take()
        if token.kind in _CLOSERS:
            if depth == MAX_NESTING:
                raise InputError(
                    f"brackets are nested more than {MAX_NESTING} deep",
                    "Make a rule of the inner part.",
                    line=token.line,
                )
            item, closer = self._choice(depth + 1), _CLOSERS[token.kind]
            self._expect(closer, f"'{closer}' for the '{token.kind}' of line {token.line}")
            item = _optional(item) if closer == "]" else item
        elif token.kind == "rule":
            name = token.text[1:-1].strip()
            item = (
                NULL if name == "NULL" else VOID if name == "VOID" else Reference(name, token.line)
            )
        else:
            item = _words(token)
        while self._next.kind in ("*", "+", "tag"):
            if (operator := self._take().kind) != "tag":
                item = Repeat(item) if operator == "+" else _optional(Repeat(item))
        return item


def parse_jsgf(source: Source) -> GrammarFile:
    return _Parser(source).file()
