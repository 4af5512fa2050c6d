"""Finding pronunciations for the words that a recogniser lacks; adding them to a lang folder."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved, read_lexicon
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.extension import unmarked_chains, with_pronunciations
from wfstadapt.graph.lang.folder import MISSING_WORDS, Lang
from wfstadapt.graph.lang.g2p import (
    AUTO,
    guess_pronunciations,
    learned_pronunciations,
    note_unpronounced,
    worth_guessing,
)
from wfstadapt.graph.lang.missing_words import Counts, MissingWords, is_respelling, read_filled
from wfstadapt.graph.lang.phones import PhoneSet, UnknownPhone
from wfstadapt.graph.lang.unseen_words import NEW_WORD_PROBABILITY
from wfstadapt.language.pronunciation.entries import Entry, WholeNumbers
from wfstadapt.language.pronunciation.pronouncer import Pairs, Pronouncer


@dataclass(frozen=True)
class NewWords:
    """Where a lang folder's new pronunciations come from.

    `lexicons` are files of lines such as `word W ER D`. All their words are added, or with
    `only_missing` just those that the text or model has and the folder lacks. `g2p` guesses the
    words that no lexicon pronounces. It is "auto", which learns from the folder's own words, or a
    shell command that reads a word on each line and prints lines of a lexicon. `probability` is
    what each new word gains in the language model.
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
    guessed: list[str] = field(default_factory=list)
    """The new words whose pronunciations are guesses."""


@dataclass(frozen=True, eq=False)
class OldLexicon:
    """What a recogniser can say already."""

    words: Collection[str]
    phones: PhoneSet
    entries: Callable[[], Pairs]
    """Called only if something is to be learned from them."""


@dataclass(frozen=True, eq=False)
class Found:
    """Pronunciations to add, spelled as the recogniser's phones are. The rest is as `Extension`."""

    entries: list[Pronunciation]
    missing: MissingWords
    words: list[str]
    repeated: list[str]
    guessed: list[str]


def _read(path: StrPath, old: OldLexicon, wanted: Counts) -> list[Pronunciation]:
    if Path(path).name == MISSING_WORDS:
        return read_filled(path, old.phones)
    if entries := read_lexicon(path, old.phones.names, known={*old.words, *wanted}):
        return entries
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


def _asked_for(path: StrPath, entries: Sequence[Pronunciation], wanted: Counts) -> list[str]:
    """The words that the user named and left to be guessed.

    The open lines of missing_words.txt are ours, and in a copy of it their counts show that.
    """
    if Path(path).name == MISSING_WORDS or not (blank := [e.word for e in entries if not e.phones]):
        return []
    lines = read_lexicon(path, WholeNumbers()) if Path(path).is_file() else []
    counted = {line.word for line in lines if line.phones and line.word in wanted}
    return [word for word in blank if word not in counted]


def _respelled(entries: list[Pronunciation], pronouncer: Pronouncer) -> list[Pronunciation]:
    """Lines such as `kubectl = cube control`, with the phones of the words after the sign."""
    likes = [(entry, " ".join(entry.phones[1:])) for entry in entries]
    said = pronouncer.pronounce(like for _, like in likes)
    note_unpronounced([f"{e.word} = {like}" for e, like in likes if like not in said])
    return [e._replace(phones=phones) for e, like in likes for phones in said.get(like, ())]


def find_pronunciations(
    old: OldLexicon, wanted: Counts, sources: NewWords, named: Iterable[str] = ()
) -> Found:
    """`wanted` is the words that the recogniser lacks and a text or model has, with any counts.

    `named` is words that the user asked for, which are guessed however rare they are.
    """
    in_text = {word: count for word, count in wanted.items() if not is_reserved(word)}
    known, entries, asked = set(old.words), [], [word for word in named if not is_reserved(word)]
    entries += [Pronunciation(word, ()) for word in asked]
    for path in sources.lexicons:
        lines = _read(path, old, in_text)
        entries += [e for e in lines if e.word in in_text or not sources.only_missing]
        asked += _asked_for(path, lines, in_text) if sources.g2p == AUTO else []
    wanted = in_text | {e.word: 0 for e in entries if e.word not in known and e.word not in in_text}

    alike = [entry for entry in entries if is_respelling(entry)]
    given = [entry for entry in entries if not is_respelling(entry)]
    good, bad = _spelled(given, old.phones)
    own = [(entry.word, old.phones.unplaced(entry.phones)) for entry in good]
    pronouncer = cache(lambda: Pronouncer(old.entries(), own))
    if alike:
        good += _spelled(_respelled(alike, pronouncer()), old.phones)[0]

    said, guessed = {entry.word for entry in good}, []
    lacking = [word for word in wanted if word not in said]
    if sources.g2p == AUTO:
        chosen = {*asked, *worth_guessing(in_text, known, {*asked, *said})}
        if lacking := [word for word in lacking if word in chosen]:
            guessed = learned_pronunciations(pronouncer(), lacking)
    elif sources.g2p:
        guessed = guess_pronunciations(sources.g2p, lacking, old.phones.names)
    good += _spelled(guessed, old.phones)[0]

    words = dict.fromkeys(entry.word for entry in good)
    filled = [entry for entry in bad if entry.word not in words] + guessed
    return Found(
        good,
        MissingWords(wanted, old.phones, filled, words),
        [word for word in words if word not in known],
        # A whole lexicon.txt also has entries like !SIL and [noise], which G leaves out on purpose.
        [word for word in words if word in known and word[0] not in "<[!{"],
        [word for word in words if word not in said],
    )


def lexicon_of(lang: Lang) -> list[Entry]:
    """The folder's words and their phones, without position marks."""
    words, names, phones = lang.words.symbols, lang.phones.symbols, PhoneSet(lang.phones)
    _, chains = unmarked_chains(lang, "L_disambig.fst")
    entries = ((words[c.word], phones.unplaced(names[p] for p in c.phones)) for c in chains)
    return [entry for entry in entries if not is_reserved(entry[0])]


def add_words(lang: Lang, wanted: Counts, sources: NewWords) -> Extension:
    """The folder with what `find_pronunciations` finds."""
    if not (sources.lexicons or sources.g2p):
        wanted = {word: count for word, count in wanted.items() if not is_reserved(word)}
        phones = PhoneSet(lang.phones) if lang.has("phones.txt") else None
        return Extension(lang, MissingWords(wanted, phones))
    old = OldLexicon(lang.words, PhoneSet(lang.phones), partial(lexicon_of, lang))
    found = find_pronunciations(old, wanted, sources)
    grown, chains = with_pronunciations(lang, found.entries) if found.entries else (lang, [])
    return Extension(grown, found.missing, found.words, len(chains), found.repeated, found.guessed)
