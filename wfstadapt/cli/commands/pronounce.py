"""`pronounce`."""

from pathlib import Path

import click

from wfstadapt.cli.options.common import example, jobs_option, output_option
from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lists.lexicon import is_reserved
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.graph.lang.folder import as_lines, read_lang
from wfstadapt.graph.lang.g2p import note_unpronounced
from wfstadapt.graph.lang.new_words import lexicon_of
from wfstadapt.graph.lang.phones import POSITIONS
from wfstadapt.language.pronunciation.entries import Entry, read_entries
from wfstadapt.language.pronunciation.pronouncer import Pronouncer
from wfstadapt.language.pronunciation.respelling import SPELLINGS, spellings_by_sound
from wfstadapt.recognizers.kinds import KINDS, open_recognizer
from wfstadapt.search.saved import write_spellings

# A lexicon's probabilities must be above 0, however they are rounded.
_LEAST_PROBABILITY = 1e-6


def _entries(path: str) -> list[Entry]:
    place = Path(path)
    if any(place.glob("L*.fst")):
        return lexicon_of(read_lang(path))
    if (place / "nonsilence_phones.txt").is_file() and (
        files := sorted(place.glob("lexicon*.txt"))
    ):
        return read_entries(files[0])
    if not place.is_dir() and (place.exists() or not any(kind.installed(path) for kind in KINDS)):
        return read_entries(path)
    entries = [
        (word, tuple(phone[:-2] if phone[-2:] in POSITIONS else phone for phone in phones))
        for word, phones, *_ in open_recognizer(path).pronunciations()
        if not is_reserved(word)
    ]
    if not entries:
        raise InputError("this recogniser has no lexicon", "It spells words by itself.", path=path)
    return entries


@click.command(
    epilog=example(
        "printf 'seaplane\\nbankers\\n' > wanted.txt",
        "wfstadapt pronounce wanted.txt --lexicon lang -n 3",
        "wfstadapt pronounce wanted.txt --lexicon lang --spellings",
    )
)
@click.argument("word_list", metavar="WORDS")
@click.option(
    "--lexicon",
    "lexicons",
    metavar="FILE",
    required=True,
    multiple=True,
    help="The lexicon to learn from, a lang folder, or a recogniser. Repeats.",
)
@click.option(
    "-n",
    type=click.IntRange(1, 1000),
    metavar="N",
    help="At most this many lines for each word, the likeliest first.  "
    f"[default: 1, or {SPELLINGS} spellings]",
)
@click.option(
    "--spellings",
    is_flag=True,
    help="Print other spellings of each word's sound, as a --lexicon for a CTC model.",
)
@click.option(
    "--probabilities/--no-probabilities",
    default=None,
    help="Put each one's probability after the word, as lexiconp.txt does.  [default: if N > 1]",
)
@output_option("The lexicon to write.", default="-")
@jobs_option
def pronounce_command(
    word_list: str,
    lexicons: tuple[str, ...],
    n: int | None,
    spellings: bool,
    probabilities: bool | None,
    output: str,
) -> None:
    """Guess how WORDS are said, in the language and phones of a lexicon.

    WORDS has a word on each line. A word of the lexicon gets its own pronunciations. What is
    learned from a lexicon is kept in $XDG_CACHE_HOME/wfstadapt, or ~/.cache/wfstadapt.
    """
    words = read_word_list(word_list)
    entries = [entry for path in lexicons for entry in _entries(path)]
    with error_context(lexicons[0]):
        if spellings:
            found = spellings_by_sound(words, entries, n or SPELLINGS)
            plain = [entry._replace(probability=None) for entry in found]
            return write_spellings(plain if probabilities is False else found, output)
        guesses = Pronouncer(entries).pronounce(words, n or 1)
    note_unpronounced([word for word in words if word not in guesses])
    if not guesses:
        mend = "Give words in the lexicon's script."
        raise InputError("none of its words can be pronounced", mend, path=word_list)
    shown = (n or 1) > 1 if probabilities is None else probabilities
    lines = (
        " ".join([word, *[f"{max(probability, _LEAST_PROBABILITY):.6f}"] * shown, *phones])
        for word, variants in guesses.items()
        for phones, probability in variants.items()
    )
    write_text(output, as_lines(lines))
