"""Between the words of HTK lattices and labels."""

import re

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable

NULL = "!NULL"
# HTK's dictionaries name the sentence marks as they like; silB and silE are Julius's.
_NO_WORD = re.compile(r"!NULL|(?i:!?SENT[-_]?(START|END)|!ENTER|!EXIT|</?s>)|sil[BE]|<eps>|")
# These are words only for a symbol table that lists them.
_FILLER = re.compile(r"(?i:<sil>|!sil|<sp>)|sil|SIL|sp|-pau-|\+\+.+\+\+|\[NOISE\]|\[SPEECH\]")
_VARIANT = re.compile(r"(?<=.)\([0-9]+\)$")
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)")
_NEEDS_ESCAPE = re.compile(r"""^['"]|[\\ \t]""")


def quoted(text: str) -> str:
    return _NEEDS_ESCAPE.sub(r"\\\g<0>", text)


def unquoted(value: str) -> str:
    """Undo HTK's quotes and backslashes. It writes bytes beyond ASCII in octal."""
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        value = value[1:-1]
    data = _ESCAPE.sub(
        lambda found: bytes([int(found[1], 8)]) if len(found[1]) == 3 else found[1], value.encode()
    )
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


class SlfWords:
    """A symbol table that, with `grow`, takes in the words that it lacks."""

    def __init__(self, table: SymbolTable | None, *, grow: bool = False) -> None:
        if table is None and not grow:
            raise InputError(
                "SLF lattices hold words and Kaldi's hold numbers, so a symbol table is needed",
                "Give --words; lattice-copy --write-words makes one from SLF lattices.",
            )
        self._given = SymbolTable({EPSILON: 0}) if table is None else table
        self._name = "any symbol table that was given" if table is None else table.name
        self._grow = grow
        self._first_new = max(self._given.next_label, 1)
        self._added: dict[str, int] = {}
        self._added_words: list[str] = []
        self._known: dict[tuple[str, bool], int] = {}

    @property
    def table(self) -> SymbolTable:
        return SymbolTable({**self._given, **self._added})

    def label(self, value: str, literal: bool) -> int:
        """The label of a field's value. `literal` is for writers that never quote."""
        if (value, literal) not in self._known:
            # Many writers leave a word such as 'n' as it is.
            as_written = literal or (value.startswith("'") and value in self._given)
            self._known[value, literal] = self._look_up(value if as_written else unquoted(value))
        return self._known[value, literal]

    def _look_up(self, word: str) -> int:
        if word not in self._given:
            word = re.sub(r"[\0- ]", "_", _VARIANT.sub("", word))
        if _NO_WORD.fullmatch(word):
            return 0
        for spelling in (word, {"<unk>": "<UNK>", "<UNK>": "<unk>"}.get(word, word)):
            if spelling in self._given:
                return self._given[spelling]
        if _FILLER.fullmatch(word):
            return 0
        if not self._grow:
            raise InputError(
                f"the word '{word}' is not in {self._name}",
                "Give the decoder's symbol table, or extend this one with lattice-copy "
                "--words OLD --write-words NEW.",
            )
        if word not in self._added:
            self._added[word] = self._first_new + len(self._added)
            self._added_words.append(word)
        return self._added[word]

    def value(self, label: int) -> str:
        """A label as a field's value."""
        if label == 0:
            return NULL
        if 0 <= label - self._first_new < len(self._added_words):
            return quoted(self._added_words[label - self._first_new])
        if label not in self._given.symbols:
            raise InputError(
                f"the label {label} is not in {self._name}",
                "Give --words, with the words.txt that the lattices were decoded with.",
            )
        return quoted(self._given.symbols[label])
