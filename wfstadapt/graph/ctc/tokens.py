"""What the columns of a CTC model's output stand for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.lists.tokenizer import TOKENIZER_FORMS, Tokenizer
from wfstadapt.formats.lists.tokens import read_token_table
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.pieces import are_characters, are_pieces, is_unspaced, plain
from wfstadapt.graph.ctc.pieces import is_bracketed as is_bracketed

BLANK = "<blk>"
_PADS = ("<pad>", "[pad]")
_BLANKS = (BLANK, "<blank>", "<ctc_blank>", "[blank]", "<b>", *_PADS, "<eps>")
_SPACES = (" ", "<space>", "[space]")
_SILENCES = ("SIL", "sil", "<sil>", "<SIL>")
_DISAMBIGUATION = re.compile(r"#[0-9]+")
# WeNet lists only the pieces that its training text had, so a few may differ.
_MOST_FOREIGN_PIECES = 0.1


def _first(wanted: Sequence[str], names: Sequence[str]) -> int | None:
    folded = [name.lower() for name in names]
    return next((folded.index(name) for name in wanted if name in folded), None)


def _named(name: str, names: Sequence[str], option: str) -> int:
    if name not in names:
        raise InputError(f"it has no token '{name}'", f"Give {option} as the file spells it.")
    return names.index(name)


def _blank_column(blank: str | None, names: list[str]) -> int:
    """It names a column that the file leaves out."""
    column = _first(_BLANKS, names)
    if blank is not None:
        is_number = blank not in names and blank.isdecimal() and int(blank) <= len(names)
        column = int(blank) if is_number else _named(blank, names, "--blank")
    elif column is None and names[:1] == [""]:
        column = 0
    if column is None:
        raise InputError(
            f"no token has a blank's usual name, such as {BLANK} or <pad>",
            f"Give --blank its name or its column. NeMo's follows the last: --blank {len(names)}"
            + (f". Others take the first: --blank '{names[0]}'." if names else "."),
        )
    if not any(names[column : column + 1]):
        names[column : column + 1] = [BLANK]
    return column


def _usual_separator(names: Sequence[str], blank: int) -> int | None:
    """Pieces carry their own marks, so among them `|` is a sign like any other."""
    if are_pieces(names):
        return _first(_SPACES[1:], names)
    # Hugging Face, whose blank is the pad, writes each space as a bar even if it has a space.
    usual = ("|", *_SPACES) if names[blank].lower() in _PADS else (*_SPACES, "|")
    return _first((*usual, "▁") if are_characters(names) else usual, names)


def _writes_no_spaces(names: Sequence[str]) -> bool:
    listed = plain(names)
    return 2 * sum(map(is_unspaced, listed)) > len(listed)


def _check_match(names: Sequence[str], tokenizer: Tokenizer) -> None:
    """Both ways: a smaller tokenizer has only known pieces, but splits words otherwise."""
    ours, theirs = ({p for p in plain(x) if not is_unspaced(p)} for x in (names, tokenizer.pieces))
    for one, other, lacks in ((theirs, ours, "the tokens lack"), (ours, theirs, "it lacks")):
        if len(one - other) > _MOST_FOREIGN_PIECES * len(one):
            raise InputError(
                f"this tokenizer does not match the tokens: {lacks} {listing(sorted(one - other))}",
                "Give the one that the CTC model was trained with.",
                path=tokenizer.name,
            )


@dataclass(frozen=True, eq=False)
class Tokens:
    """What the columns of a CTC model's output stand for.

    `names` has each column's token. `blank` is the blank's column, and `separator` that of the
    token between words, if there is one. `tokenizer` splits words into pieces. A graph's input
    label is a column plus one, since label 0 is epsilon.
    """

    names: tuple[str, ...]
    blank: int
    separator: int | None = None
    tokenizer: Tokenizer | None = None

    @classmethod
    def of(
        cls, names: Sequence[str], blank: str | None = None, separator: str | None = None
    ) -> "Tokens":
        """Return the tokens with these `names`, in the order of the columns.

        `blank` and `separator` name those tokens; by default they are found by their usual names.
        The blank may also be given as its column's number. An empty separator is none.

        Of a table that was made for graphs, `#0` and its like are no columns, and nor is an
        `<eps>` that stands before the blank.
        """
        names = list(names)
        while names and _DISAMBIGUATION.fullmatch(names[-1]):
            names.pop()
        column = _blank_column(blank, names)
        if names[0] == "<eps>" and column > 0:
            names, column = names[1:], column - 1
        if separator is None:
            between = None if _writes_no_spaces(names) else _usual_separator(names, column)
        else:
            between = _named(separator, names, "--separator") if separator else None
        if between == column:
            raise InputError("the blank and the separator are one token", "Name each by itself.")
        return cls(tuple(names), column, between)

    @classmethod
    def read(
        cls,
        path: StrPath,
        blank: str | None = None,
        separator: str | None = None,
        tokenizer: StrPath | None = None,
    ) -> "Tokens":
        """Return `Tokens.of` the table at `path`, with its `blank` and `separator`.

        It is a tokens.txt, a vocab.json, a tokenizer.json, a SentencePiece model or fairseq's
        dictionary. `tokenizer` is the file that splits words into pieces, if the table is not that.
        """
        with error_context(path):
            table = read_token_table(path)
            if separator is None and not _writes_no_spaces(table.names):
                separator = table.separator
            tokens = cls.of(table.names, table.blank if blank is None else blank, separator)
        if tokenizer is None:
            return replace(tokens, tokenizer=table.tokenizer)
        if (splitter := read_token_table(tokenizer).tokenizer) is None:
            raise InputError("this is no tokenizer", TOKENIZER_FORMS, path=tokenizer)
        _check_match(tokens.names, splitter)
        return replace(tokens, tokenizer=splitter)

    @cached_property
    def labels(self) -> dict[str, int]:
        """The input label of each token that a word may hold."""
        return {n: c + 1 for c, n in enumerate(self.names) if n and c != self.blank}

    @cached_property
    def are_characters(self) -> bool:
        """Whether words are spelled by their letters, and not in pieces or phones."""
        return are_characters(self.names)

    @property
    def separator_label(self) -> int:
        """The separator's input label, or 0 if there is none."""
        return 0 if self.separator is None else self.separator + 1

    @property
    def pause_label(self) -> int:
        """The label that may stand between words: the separator's, or else that of silence, or of
        a space in a script that needs none. It is 0 if there is none."""
        if self.separator is None and _writes_no_spaces(self.names):
            space = _usual_separator(self.names, self.blank)
            if space is not None:
                return space + 1
        silences = (self.labels[name] for name in _SILENCES if name in self.labels)
        return self.separator_label or next(silences, 0)
