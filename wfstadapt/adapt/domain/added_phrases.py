"""The lists that `adapt --add` reads."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from wfstadapt.adapt.domain.texts import TextReading, Texts
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.phrase_list import parse_phrases
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.graph.lang.g2p import AUTO
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.language.preparation import PrepareOptions
from wfstadapt.language.spoken.other_languages import guess_language, language_code
from wfstadapt.language.spoken.readings import weighted
from wfstadapt.language.spoken.verbalizer import Verbalizer
from wfstadapt.lm.corpus import note_transcript_spelling
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.rules.case import spellings_in
from wfstadapt.lm.vocabulary import Vocabulary

_FORM = "Write 'phrase' or 'phrase ~ known_word', and any weight after a tab."
# Beyond this, a weight has long reached its limit, and sums of them could overflow.
_HEAVIEST = 1e9
_GUESSED = PrepareOptions()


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
            listed = parse_phrases(source, known, names_have_numbers=True)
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


def _readings(
    phrases: list[AddedPhrase], known: Vocabulary, options: PrepareOptions
) -> dict[AddedPhrase, list[AddedPhrase]]:
    """The ways to say each line that has digits in an unknown word, which no guess pronounces."""
    lines = {
        phrase: " ".join(phrase.words)
        for phrase in phrases
        if any(word not in known and any(map(str.isdecimal, word)) for word in phrase.words)
    }
    if not lines:
        return {}
    whole = " ".join(word for phrase in phrases for word in phrase.words)
    language = language_code(options.language) if options.language else guess_language(whole)
    verbalizer = Verbalizer(language, rules=options.rules)
    ways = {
        phrase: [way.split() for way, _ in weighted(" ".join(verbalizer.sentences(line)))]
        for phrase, line in lines.items()
    }
    words = list({word for listed in ways.values() for way in listed for word in way})
    cased = dict(zip(words, spellings_in(words, known.words), strict=True))
    return {
        phrase: [replace(phrase, words=tuple(cased[word] for word in way)) for way in listed]
        for phrase, listed in ways.items()
        if listed[0] and not any(map(str.isdecimal, "".join(listed[0])))
    }


def _as_spoken(
    phrases: list[AddedPhrase],
    known: Vocabulary,
    options: PrepareOptions,
    keep_digits: bool,
    path: StrPath,
) -> list[AddedPhrase]:
    readings = _readings(phrases, known, options)
    if readings:
        written, ways = next(iter(readings.items()))
        said = " and ".join(f"'{' '.join(way.words)}'" for way in ways)
        note(
            f"{path}: numbers were added as they are said, such as '{' '.join(written.words)}' "
            f"as {said}. A weight goes after a tab; --language and --rules change the readings"
        )
    kept = [phrase for phrase in phrases if keep_digits or phrase not in readings]
    return [*kept, *(way for ways in readings.values() for way in ways)]


def read_added(
    paths: StrPath | Sequence[StrPath | AddedPhrase],
    known: Vocabulary,
    normalize: bool = False,
    spoken: PrepareOptions = _GUESSED,
    keep_digits: bool = False,
) -> list[AddedPhrase]:
    """The lines of all the files, in the case of the `known` words, with numbers as `spoken`.

    `keep_digits` also keeps such lines as written, for a lexicon to pronounce. Phrases that were
    read before pass through, since a pipe cannot be read twice.
    """
    phrases = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if isinstance(path, AddedPhrase):
            phrases.append(path)
            continue
        read = _as_spoken(list(_read(path, known, normalize)), known, spoken, keep_digits, path)
        if read and not normalize:
            note_transcript_spelling((phrase.words for phrase in read), known, path)
            words = (word for phrase in read for word in phrase.words if word not in known)
            if glued := next((word for word in words if word[-1] in ",;"), None):
                note(f"{path}: '{glued}' was taken for a word. Give each phrase a line of its own")
        phrases += read
    return phrases


def read_lists(
    paths: Sequence[StrPath],
    base: LanguageModel,
    texts: Texts,
    reading: TextReading,
    new_words: NewWords,
) -> list[AddedPhrase]:
    """`read_added`, with the options of the whole job."""
    known = Vocabulary.union([base.vocabulary, *(text.vocabulary for text in texts.corpora)])
    can_say_digits = bool(new_words.lexicons) or new_words.g2p not in (None, AUTO)
    return read_added(paths, known, reading.text.normalize, reading.documents, can_say_digits)
