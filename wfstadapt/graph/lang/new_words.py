"""Finding pronunciations for the words that a lang folder lacks, and adding them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved, read_lexicon
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.extension import with_pronunciations
from wfstadapt.graph.lang.folder import MISSING_WORDS, Lang
from wfstadapt.graph.lang.g2p import guess_pronunciations
from wfstadapt.graph.lang.missing_words import Counts, MissingWords, read_filled
from wfstadapt.graph.lang.phones import PhoneSet, UnknownPhone
from wfstadapt.graph.lang.unseen_words import NEW_WORD_PROBABILITY

_ALL_BUT_A_FEW = 0.99


@dataclass(frozen=True)
class NewWords:
    """Where a lang folder's new pronunciations come from.

    `lexicons` are files of lines such as `word W ER D`. All their words are added, or with
    `only_missing` just those that the text or model has and the folder lacks. `g2p` is a shell
    command for the words that no lexicon pronounces: it reads a word on each line, and prints
    lines of a lexicon. `probability` is what each new word gains in the language model.
    """

    lexicons: Sequence[StrPath] = ()
    g2p: str | None = None
    only_missing: bool = False
    probability: float = NEW_WORD_PROBABILITY


@dataclass(frozen=True, eq=False)
class Extension:
    lang: Lang
    missing: MissingWords
    words: list[str] = field(default_factory=list)
    """Those that the folder gained."""
    pronunciations: int = 0
    """How many it gained, for new words and old."""
    repeated: list[str] = field(default_factory=list)
    """Old words that a lexicon names. The model may lack them, and the user expects them too."""


def _in_the_folder_s_case(
    entries: list[Pronunciation], path: StrPath, lang: Lang, wanted: Counts
) -> list[Pronunciation]:
    """CMUdict is in capitals, and most folders are not; or the other way round."""
    old = [word for word in lang.words if word[0].isalpha()]
    for name, cased, other in (("lower", str.lower, str.upper), ("upper", str.upper, str.lower)):
        if sum(cased(word) == word for word in old) >= _ALL_BUT_A_FEW * len(old) and all(
            other(entry.word) == entry.word for entry in entries if entry.word[0].isalpha()
        ):
            kept = {*wanted, *lang.words}
            changed = [
                e if e.word in kept or e.word[0] in "<[" else e._replace(word=cased(e.word))
                for e in entries
            ]
            if changed != entries:
                note(f"{path}: its words were put in {name} case, as the lang folder's are")
            return changed
    return entries


def _read(path: StrPath, lang: Lang, phones: PhoneSet, wanted: Counts) -> list[Pronunciation]:
    if Path(path).name == MISSING_WORDS:
        return read_filled(path, phones)
    if entries := read_lexicon(path, phones.names):
        return _in_the_folder_s_case(entries, path, lang, wanted)
    raise InputError("the lexicon is empty", "Give lines such as 'word W ER D'.", path=path)


def _spelled(
    entries: Iterable[Pronunciation], phones: PhoneSet
) -> tuple[list[Pronunciation], list[Pronunciation]]:
    """Those that the folder can say, in its spelling, and those that it cannot, as they were."""
    good, bad, unknown = [], [], []
    for entry in entries:
        try:
            if entry.phones:
                good.append(entry._replace(phones=phones.spell(entry.phones)))
        except UnknownPhone as error:
            bad.append(entry)
            unknown.append(str(error))
    if bad:
        note(
            f"phones.txt lacks {listing(dict.fromkeys(unknown))}, so pronunciations of these "
            f"words were left out: {listing(dict.fromkeys(entry.word for entry in bad))}"
        )
    return good, bad


def add_words(lang: Lang, wanted: Mapping[str, int | None], sources: NewWords) -> Extension:
    """`wanted` is the words that the folder lacks and a text or model has, with any counts."""
    wanted = {word: count for word, count in wanted.items() if not is_reserved(word)}
    if not (sources.lexicons or sources.g2p):
        phones = PhoneSet(lang.phones) if lang.has("phones.txt") else None
        return Extension(lang, MissingWords(wanted, phones))
    phones, old = PhoneSet(lang.phones), set(lang.words)
    entries = [e for path in sources.lexicons for e in _read(path, lang, phones, wanted)]
    if sources.only_missing:
        entries = [entry for entry in entries if entry.word in wanted]
    wanted |= {e.word: 0 for e in entries if e.word not in old and e.word not in wanted}
    good, bad = _spelled(entries, phones)
    guessed: list[Pronunciation] = []
    if sources.g2p:
        said = {entry.word for entry in good}
        guessed = guess_pronunciations(
            sources.g2p, [w for w in wanted if w not in said], phones.names
        )
        good += _spelled(guessed, phones)[0]

    said = {entry.word for entry in good}
    grown, chains = with_pronunciations(lang, good) if good else (lang, [])
    filled = [entry for entry in bad if entry.word not in said] + guessed
    named = dict.fromkeys(entry.word for entry in good)
    added = [word for word in named if word not in old]
    # A whole lexicon.txt also has such entries as !SIL and [noise], which G leaves out on purpose.
    repeated = [word for word in named if word in old and word[0] not in "<[!{"]
    missing = MissingWords(wanted, phones, filled, said)
    return Extension(grown, missing, added, len(chains), repeated)
