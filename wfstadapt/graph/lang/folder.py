"""A lang folder, the changes made to it in memory, and writing the two as a new folder."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable, read_symbols
from wfstadapt.formats.fst.transducer import Fst, read_fst, write_fst
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.encodings import numbered_lines, single_byte_encoding
from wfstadapt.formats.io.folder_sink import MANIFEST
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.graph.lang.lexicon_fst import Chain, passing_through

# What Kaldi's scripts build from a G, and would take for up to date if it were carried over.
BUILT_FROM_G = ("tmp", "G.carpa")
MISSING_WORDS = "missing_words.txt"
_OF_THE_OLD_MODEL = (
    *(*BUILT_FROM_G, MANIFEST, MISSING_WORDS, "model.json"),
    *("G.*", "G_*.fst", "Gr.fst", "*LG.fst", "*.arpa", "*.arpa.*", "*.carpa", "*.lm"),
)

File = Fst | SymbolTable | str


@dataclass(frozen=True, eq=False)
class Lang:
    """A Kaldi lang folder, and changes to it in memory. The folder itself is only read."""

    path: Path
    changed: Mapping[str, File] = field(default_factory=dict)
    """The files that are new or differ, by their names in the folder."""

    def has(self, name: str) -> bool:
        return name in self.changed or (self.path / name).is_file()

    def _stored(self, name: str) -> Path:
        if not self.has(name):
            raise InputError(
                f"this folder has no {name}",
                "Name a whole lang folder, as utils/prepare_lang.sh writes it.",
                path=self.path,
            )
        return self.path / name

    def fst(self, name: str) -> Fst:
        if isinstance(fst := self.changed.get(name), Fst):
            return fst
        with open_source(self._stored(name)) as source:
            return read_fst(source)

    def lines(self, name: str) -> list[str]:
        """The lines that are not blank; none if there is no such file."""
        if isinstance(text := self.changed.get(name), str):
            return text.split("\n")[:-1]
        if not self.has(name):
            return []
        with open_source(self.path / name) as source:
            return [line for _, line in numbered_lines(source, plain_spaces=False)]

    def _table(self, name: str) -> SymbolTable:
        table = self.changed.get(name)
        return table if isinstance(table, SymbolTable) else read_symbols(self._stored(name))

    @cached_property
    def words(self) -> SymbolTable:
        return self._table("words.txt")

    @cached_property
    def phones(self) -> SymbolTable:
        return self._table("phones.txt")

    def with_files(self, files: Mapping[str, File]) -> "Lang":
        return replace(self, changed={**self.changed, **files})

    def with_disambiguation(self, symbols: Iterable[str]) -> "Lang":
        """With these among the disambiguation symbols of the phones. Old labels stay."""
        old = self.lines("phones/disambig.txt") or [
            symbol for symbol in self.phones if symbol[0] == "#" and "#nonterm" not in symbol
        ]
        listed = list(dict.fromkeys([*old, *symbols]))
        phones = self.phones.extended(listed)
        if listed == old and phones is self.phones:
            return self
        return self.with_files({"phones.txt": phones, **phone_list("disambig", listed, phones)})


def as_lines(items: Iterable[object]) -> str:
    return "".join(f"{item}\n" for item in items)


def phone_list(name: str, listed: list[str], phones: SymbolTable) -> dict[str, File]:
    """A list in phones/, in the three forms that Kaldi keeps."""
    labels = [str(phones[phone]) for phone in listed]
    forms = {"txt": listed, "int": labels, "csl": [":".join(labels)]}
    return {f"phones/{name}.{suffix}": as_lines(lines) for suffix, lines in forms.items()}


def passed_list(symbols: list[str], phones: SymbolTable, words: SymbolTable) -> dict[str, File]:
    """The files that name the symbols of G which L passes through."""
    return {
        "phones/wdisambig.txt": as_lines(symbols),
        "phones/wdisambig_phones.int": as_lines(phones[symbol] for symbol in symbols),
        "phones/wdisambig_words.int": as_lines(words[symbol] for symbol in symbols),
    }


def alignment_lexicon(
    chains: Iterable[Chain], phones: SymbolTable, words: SymbolTable, old: Iterable[str] = ()
) -> dict[str, File]:
    """The lexicon that lattice-align-words-lexicon reads, with the `old` lines of its text form."""
    rows = {tuple(line.split()) for line in old}
    for chain in chains:
        word = words.symbols[chain.word]
        rows.add((word, word, *(phones.symbols[phone] for phone in chain.phones)))
    ordered = sorted(rows)
    word_label, phone_label = (
        {symbol: str(label) for symbol, label in table.items()} for table in (words, phones)
    )
    try:
        numbered = [
            [*(word_label[word] for word in row[:2]), *(phone_label[phone] for phone in row[2:])]
            for row in ordered
        ]
    except KeyError as error:
        raise InputError(
            f"phones/align_lexicon.txt has {error}, which the folder's symbol tables lack",
            "Make the folder again, or remove that file.",
        ) from None
    return {
        "phones/align_lexicon.txt": as_lines(map(" ".join, ordered)),
        "phones/align_lexicon.int": as_lines(map(" ".join, numbered)),
    }


def is_lang(path: StrPath) -> bool:
    """Whether it has any file that only a lang folder has."""
    return any(Path(path, name).is_file() for name in ("L.fst", "L_disambig.fst", "phones.txt"))


def read_lang(path: StrPath) -> Lang:
    """Open the Kaldi lang folder at `path`, whose files are read when needed and never changed.

    Returns what `compile_lang` takes. Its `words` and `phones` are the symbol tables.
    """
    if not Path(path, "words.txt").is_file():
        raise InputError(
            "this is not a folder with words.txt", "Name a Kaldi lang folder.", path=path
        )
    overlap.note_input(path)
    return Lang(Path(path))


def with_grammar(lang: Lang, grammar: Grammar) -> Lang:
    """With this G, which was compiled for `lang.words`, and all that its branch symbols need."""
    words = grammar.words
    if not lang.words.items() <= words.items():
        raise InputError(
            f"the graph does not number its words as {lang.path / 'words.txt'} does",
            "Compile it with that table.",
        )
    lang = lang.with_files(
        {"G.fst": grammar.fst} | ({"words.txt": words} if len(words) > len(lang.words) else {})
    )
    branches = [branch_symbol(n + 1) for n in range(grammar.branch_symbols)]
    if not branches:
        return lang
    if not lang.has("L_disambig.fst"):
        note(
            f"{lang.path} has no L_disambig.fst; yours must pass {branches[0]} and its like through"
        )
        return lang
    old = lang.lines("phones/wdisambig.txt") or [BACKOFF]
    passed = [symbol for symbol in dict.fromkeys([*old, *branches]) if symbol in words]
    lang = lang.with_disambiguation(passed)
    pairs = [(lang.phones[symbol], words[symbol]) for symbol in passed]
    lexicon = passing_through(lang.fst("L_disambig.fst"), pairs)
    return lang.with_files({"L_disambig.fst": lexicon, **passed_list(passed, lang.phones, words)})


def _copy(source: Path, target: Path, above: frozenset[Path] = frozenset()) -> None:
    """Copy all that does not depend on the language model, as files that can be written."""
    above |= {source.resolve()}
    for entry in source.iterdir():
        if any(fnmatchcase(entry.name, pattern) for pattern in _OF_THE_OLD_MODEL):
            continue
        if entry.is_file():
            try:
                original = entry.open("rb")
            except OSError as error:
                cause = f"it cannot be read ({error.strerror})"
                raise InputError(cause, "Check its permissions.", path=entry) from None
            with original, (target / entry.name).open("wb") as copy:
                shutil.copyfileobj(original, copy)
        elif not entry.is_dir():
            note(f"{entry} is no file or is a broken link, and was not copied")
        elif not (
            entry.resolve() in above
            or target.resolve().is_relative_to(entry.resolve())
            or any((entry / name).exists() for name in ("HCLG.fst", MANIFEST))
        ):
            (target / entry.name).mkdir()
            _copy(entry, target / entry.name, above)


def _encoded(text: str, encoding: str) -> bytes:
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        raise InputError(
            f"the lang folder is not in UTF-8, and its encoding has no '{text[error.start]}'",
            "Convert its text files, and the recipe's, with iconv.",
        ) from None


def write_files(files: Mapping[str, File], folder: Path, encoding: str = "utf-8") -> None:
    for name, content in files.items():
        with open_sink(folder / name) as sink:
            if isinstance(content, Fst):
                write_fst(content, sink)
            else:
                text = content if isinstance(content, str) else content.to_text()
                sink.write(_encoded(text, encoding))


def write_lang(lang: Lang, folder: Path) -> None:
    """Fill an empty folder, such as `open_folder(path, outdated=BUILT_FROM_G)` yields.

    It has a G.fst only if `with_grammar` gave it one.
    """
    _copy(lang.path, folder)
    # Kaldi matches words by their bytes, so old ones must keep theirs.
    with open_source(lang.path / "words.txt") as source:
        encoding = single_byte_encoding(b"".join(source.blocks()))
    write_files(lang.changed, folder, encoding or "utf-8")
