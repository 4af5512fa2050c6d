"""The lists that `adapt --add` reads."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.phrase_list import parse_phrases
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.lm.corpus import note_transcript_spelling
from wfstadapt.lm.vocabulary import Vocabulary

_FORM = "Write 'phrase' or 'phrase ~ known_word', and any weight after a tab."
# Beyond this, a weight has long reached its limit, and sums of them could overflow.
_HEAVIEST = 1e9


@dataclass(frozen=True)
class AddedPhrase:
    words: tuple[str, ...]
    weight: float = 1.0
    like: str | None = None
    """A known word whose contexts it shares."""
    text: int | None = None
    """The number of the text that it is a line of."""


def _read(path: StrPath, known: Vocabulary, normalize: bool) -> Iterator[AddedPhrase]:
    tidy = Normalizer(known).utterance if normalize else str
    with open_source(path) as source:
        try:
            listed = parse_phrases(source, known)
        except InputError as error:
            if error.cause.endswith(("is not a number", "columns")):
                error.mend = _FORM
            raise
        for phrase in listed:
            said, mark, named = " ".join(phrase.words).partition("~")
            words, like = tuple(tidy(said).split()), tidy(named).split()
            if mark and (not words or len(like) != 1):
                cause = "'~' needs a phrase before it and one word after it"
                raise InputError(cause, _FORM, line=phrase.line)
            if like and like[0] not in known:
                cause = f"the model does not know '{like[0]}'"
                raise InputError(cause, "Name a known word after '~'.", line=phrase.line)
            weight = 1.0 if phrase.weight is None else phrase.weight
            if weight <= 0:
                mend = "A weight multiplies the line's probability; 1 is usual."
                raise InputError(f"the weight {weight:g} is not above 0", mend, line=phrase.line)
            if words:
                yield AddedPhrase(words, min(weight, _HEAVIEST), like[0] if like else None)


def read_added(
    paths: StrPath | Sequence[StrPath], known: Vocabulary, normalize: bool = False
) -> list[AddedPhrase]:
    """The lines of all the files, in the case of the `known` words."""
    phrases = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        read = list(_read(path, known, normalize))
        if read and not normalize:
            note_transcript_spelling((phrase.words for phrase in read), known, path)
            words = (word for phrase in read for word in phrase.words if word not in known)
            if glued := next((word for word in words if word[-1] in ",;"), None):
                note(f"{path}: '{glued}' was taken for a word. Give each phrase a line of its own")
        phrases += read
    return phrases
