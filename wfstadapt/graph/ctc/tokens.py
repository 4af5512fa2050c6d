"""What the columns of a CTC model's output stand for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.lists.tokens import read_tokens

BLANK = "<blk>"
_BLANKS = (BLANK, "<blank>", "<ctc_blank>", "[blank]", "<b>", "<pad>", "[pad]", "<eps>")
_SEPARATORS = ("|", " ", "<space>", "[space]", "▁")
_BRACKETED = re.compile(r"<.+>|\[.+\]")
_DISAMBIGUATION = re.compile(r"#[0-9]+")


def is_bracketed(symbol: str) -> bool:
    """Whether it is written as `<unk>` or `[noise]` are, and so stands for no letters."""
    return _BRACKETED.fullmatch(symbol) is not None


def _first(wanted: Sequence[str], names: Sequence[str]) -> int | None:
    folded = [name.lower() for name in names]
    return next((folded.index(name) for name in wanted if name in folded), None)


def _named(name: str, names: Sequence[str], option: str) -> int:
    if name not in names:
        raise InputError(f"it has no token '{name}'", f"Give {option} as the file spells it.")
    return names.index(name)


def _are_characters(names: Sequence[str]) -> bool:
    """Pieces and phones are mostly longer; an alphabet may have a few digraphs."""
    plain = [name for name in names if name and not is_bracketed(name)]
    marks_pieces = any(name.startswith(("▁", "##")) and len(name.strip("▁#")) > 0 for name in plain)
    return not marks_pieces and 4 * sum(len(name) > 1 for name in plain) <= len(plain)


@dataclass(frozen=True, eq=False)
class Tokens:
    """What the columns of a CTC model's output stand for.

    `names` has each column's token. `blank` is the blank's column, and `separator` that of the
    token between words, if there is one. A graph's input label is a column plus one, since label 0
    is epsilon.
    """

    names: tuple[str, ...]
    blank: int
    separator: int | None = None

    @classmethod
    def of(
        cls, names: Sequence[str], blank: str | None = None, separator: str | None = None
    ) -> "Tokens":
        """Return the tokens with these `names`, in the order of the columns.

        `blank` and `separator` name those tokens; by default they are found by their usual names.
        An empty separator is none.

        Of a table that was made for graphs, `#0` and its like are no columns, and nor is an
        `<eps>` that stands before the blank.
        """
        names = list(names)
        while names and _DISAMBIGUATION.fullmatch(names[-1]):
            names.pop()
        column = _first(_BLANKS, names) if blank is None else _named(blank, names, "--blank")
        if column is None and names[:1] == [""]:
            names[0], column = BLANK, 0
        if column is None:
            raise InputError(
                f"no token has a blank's usual name, such as {BLANK} or <pad>",
                "Name it with --blank; if the file leaves it out, add it with its number.",
            )
        if names[0] == "<eps>" and column > 0:
            names, column = names[1:], column - 1
        if separator is None:
            usual = _SEPARATORS if _are_characters(names) else _SEPARATORS[:-1]
            between = _first(usual, names)
        else:
            between = _named(separator, names, "--separator") if separator else None
        if between == column:
            raise InputError("the blank and the separator are one token", "Name each by itself.")
        return cls(tuple(names), column, between)

    @classmethod
    def read(
        cls, path: StrPath, blank: str | None = None, separator: str | None = None
    ) -> "Tokens":
        """Return `Tokens.of` the tokens.txt or vocab.json at `path`, with its `blank` and
        `separator`."""
        with error_context(path):
            return cls.of(read_tokens(path), blank, separator)

    @cached_property
    def labels(self) -> dict[str, int]:
        """The input label of each token that a word may hold."""
        return {n: c + 1 for c, n in enumerate(self.names) if n and c != self.blank}

    @cached_property
    def are_characters(self) -> bool:
        """Whether words are spelled by their letters, and not in pieces or phones."""
        return _are_characters(self.names)

    @property
    def separator_label(self) -> int:
        """The separator's input label, or 0 if there is none."""
        return 0 if self.separator is None else self.separator + 1
