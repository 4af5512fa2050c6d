"""missing_words.txt: `word count` for each word that cannot be said, for the user to add phones to.

It lies in a folder that the next run replaces, so each run hands on the lines that are filled in.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import StrPath, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lists.lexicon import Pronunciation, read_lexicon
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.folder import MISSING_WORDS, as_lines
from wfstadapt.graph.lang.phones import PhoneSet, UnknownPhone

Counts = Mapping[str, int | None]


def is_respelling(entry: Pronunciation) -> bool:
    """Whether its line is like `kubectl = cube control`, which needs no knowledge of phones."""
    return entry.phones[:1] == ("=",)


def read_filled(
    path: StrPath, phones: PhoneSet | None, known: Collection[str] = ()
) -> list[Pronunciation]:
    """It may be an input though it lies in the output, since nothing of it is lost."""
    with overlap.watching(False):
        return read_lexicon(path, phones.names if phones else (), known=known)


@dataclass(frozen=True, eq=False)
class MissingWords:
    wanted: Counts
    """The words that the input folder lacks, the commonest first. A model gives no counts."""
    phones: PhoneSet | None = None
    filled: Sequence[Pronunciation] = ()
    """What the user should see: guesses, and pronunciations with an unknown phone."""
    added: Collection[str] = ()

    @property
    def counts(self) -> dict[str, int | None]:
        """The words that are still missing."""
        return {word: count for word, count in self.wanted.items() if word not in self.added}

    def _unknown_phone(self, entry: Pronunciation) -> str | None:
        try:
            if self.phones and entry.phones and not is_respelling(entry):
                self.phones.spell(entry.phones)
        except UnknownPhone as error:
            return str(error)
        return None

    def _line(self, entry: Pronunciation) -> str:
        numbers = [] if (count := self.wanted.get(entry.word)) is None else [str(count)]
        if entry.probability is not None:
            numbers = [repr(number) for number in (entry.probability, *entry.silence)]
        elif numbers and self.phones and numbers[0] in self.phones.names:
            # SAMPA has phones such as 2 and 9.
            numbers = [f"0{count}"]
        unknown = self._unknown_phone(entry)
        comment = [f" # unknown phone: {unknown}"] if unknown else []
        return " ".join([entry.word, *numbers, *entry.phones, *comment])

    def _carried_over(self, earlier: Path) -> list[Pronunciation]:
        entries = read_filled(earlier, self.phones) if earlier.is_file() else []
        filled = [entry for entry in entries if entry.phones]
        usable = [entry for entry in filled if not self._unknown_phone(entry)]
        guesses = {(e.word, e.phones) for e in self.filled}
        guessed = {word for word, _ in guesses}
        if unused := {
            e.word: 0
            for e in usable
            if e.word in self.wanted
            and (e.word not in self.added or e.word in guessed)
            and (e.word, e.phones) not in guesses
        }:
            note(f"{earlier} pronounces {listing(unused)}; give it as --lexicon to use that")
        return [e for e in filled if e.word not in self.added or not self._unknown_phone(e)]

    def write(self, folder: Path, replaced: StrPath) -> None:
        """Into the folder that is to take the place of `replaced`. What needs work comes first."""
        by_word: dict[str, dict[tuple[str, ...], Pronunciation]] = {w: {} for w in self.counts}
        for entry in [*self._carried_over(Path(replaced, MISSING_WORDS)), *self.filled]:
            by_word.setdefault(entry.word, {}).setdefault(entry.phones, entry)
        lines = [
            self._line(entry)
            for word, entries in by_word.items()
            for entry in entries.values() or [Pronunciation(word, ())]
        ]
        if lines:
            write_text(folder / MISSING_WORDS, as_lines(lines))
