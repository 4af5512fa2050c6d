"""What a token's name tells of its place in a word."""

import re
from collections.abc import Iterable, Sequence

# csrc/search/spelling_tree.h has the same numbers.
BEGINS, FOLLOWS, ENDS, GOES_ON = 1, 2, 4, 8
_ANYWHERE = BEGINS | FOLLOWS | ENDS | GOES_ON

# How each family marks pieces, and the role that a piece lacks with the mark and without it:
# SentencePiece, byte-level BPE, WordPiece, and subword-nmt as FunASR uses it.
_MARKS = (
    (re.compile("^▁"), FOLLOWS, BEGINS),
    (re.compile("^Ġ(?=[!-~]|$)"), FOLLOWS, BEGINS),
    (re.compile("^##(?!#)"), BEGINS, FOLLOWS),
    (re.compile("@@$"), ENDS, GOES_ON),
)
_BRACKETED = re.compile(r"<.+>|\[.+\]")
# Thai, Lao, Burmese, Khmer, kana and Chinese characters.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff]+"
)


def is_bracketed(symbol: str) -> bool:
    """Whether it is written as `<unk>` or `[noise]` are, and so stands for no letters."""
    return _BRACKETED.fullmatch(symbol) is not None


def is_unspaced(text: str) -> bool:
    """Whether it is all in scripts that put no space between words."""
    return _UNSPACED.fullmatch(text) is not None


def plain(names: Iterable[str]) -> list[str]:
    """Those that stand for letters or sounds."""
    return [name for name in names if name and not is_bracketed(name)]


def _mark(names: Sequence[str]) -> tuple[re.Pattern[str], int, int] | None:
    longer = [name for name in plain(names) if len(name) > 1]
    counts = [sum(bool(m.search(name) and m.sub("", name)) for name in longer) for m, *_ in _MARKS]
    return _MARKS[counts.index(max(counts))] if any(counts) else None


def are_pieces(names: Sequence[str]) -> bool:
    return _mark(names) is not None


def are_characters(names: Sequence[str]) -> bool:
    """Pieces and phones are mostly longer; an alphabet may have a few digraphs."""
    listed = plain(names)
    return not are_pieces(names) and 4 * sum(len(name) > 1 for name in listed) <= len(listed)


def letters_and_roles(names: Sequence[str]) -> tuple[list[str], list[int]]:
    """Each token without its mark, and where in a word it may stand. A phone may stand nowhere."""
    if (found := _mark(names)) is None:
        role = _ANYWHERE if are_characters(names) else 0
        return list(names), [role if plain([name.strip()]) else 0 for name in names]
    mark, marked_lacks, unmarked_lacks = found
    letters, roles = [mark.sub("", name) for name in names], []
    for name, bare in zip(names, letters, strict=True):
        lacks = marked_lacks if bare != name else 0 if is_unspaced(name) else unmarked_lacks
        roles.append(_ANYWHERE & ~lacks & ~(0 if bare else ENDS) if plain([name]) else 0)
    return letters, roles
