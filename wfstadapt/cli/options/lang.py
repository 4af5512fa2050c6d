"""The options of the commands that write a Kaldi lang folder, and what they report of it."""

from collections.abc import Callable
from functools import wraps
from itertools import islice
from typing import Any

import click

from wfstadapt.graph.lang.folder import read_lang
from wfstadapt.graph.lang.missing_words import Counts
from wfstadapt.graph.lang.new_words import Extension, NewWords
from wfstadapt.graph.lang.unseen_words import NEW_WORD_PROBABILITY

_WORDS_SHOWN = 10

_OPTIONS = (
    click.option("--lang", metavar="LANG", help="A Kaldi lang folder; the output becomes one too."),
    click.option(
        "--lexicon",
        "lexicons",
        metavar="FILE",
        multiple=True,
        help="Pronunciations to add, such as a filled-in missing_words.txt. Repeats.",
    ),
    click.option(
        "--g2p",
        metavar="auto|COMMAND",
        help="Guess the pronunciations that are still lacking. `auto` learns from the old ones. "
        "Any other shell command reads a word on each line, and prints lines of a lexicon.",
    ),
    click.option(
        "--only-missing",
        is_flag=True,
        help="Take from the lexicons only the words that are needed, as from a whole dictionary.",
    ),
    click.option(
        "--new-word-probability",
        "probability",
        type=click.FloatRange(0, 0.5, min_open=True),
        metavar="P",
        help=f"The probability that a new word gains.  [default: {NEW_WORD_PROBABILITY:g}]",
    ),
)


def lang_options(command: Callable[..., None]) -> Callable[..., None]:
    """Passes `lang: Lang | None` and `new_words: NewWords`."""

    @wraps(command)
    def with_lang(
        *,
        lang: str | None,
        lexicons: tuple[str, ...],
        g2p: str | None,
        only_missing: bool,
        probability: float | None,
        **others: Any,
    ) -> None:
        has_recognizer = bool(click.get_current_context().params.get("recognizer"))
        if lang is None and (lexicons or g2p) and not has_recognizer:
            raise click.UsageError("--lexicon and --g2p add words to a lang folder; give --lang.")
        # A recogniser's pronunciations are guessed unasked.
        if (only_missing or (probability and not has_recognizer)) and not (lexicons or g2p):
            raise click.UsageError("--only-missing and --new-word-probability need --lexicon.")
        if probability is not None and not probability > 0:
            raise click.BadParameter("give a number", param_hint="--new-word-probability")
        new_words = NewWords(lexicons, g2p, only_missing, probability or NEW_WORD_PROBABILITY)
        command(lang=None if lang is None else read_lang(lang), new_words=new_words, **others)

    for option in reversed(_OPTIONS):
        with_lang = option(with_lang)
    return with_lang


def missing_figures(missing: Counts) -> dict[str, Any]:
    if not missing:
        return {}
    first = islice(missing.items(), _WORDS_SHOWN)
    return {
        "words_the_decoder_cannot_say": len(missing),
        "most_frequent_of_those": [
            {"word": word} | ({} if count is None else {"count": count}) for word, count in first
        ],
    }


def lang_figures(extension: Extension) -> dict[str, Any]:
    added = {"new_words": len(extension.words), "new_pronunciations": extension.pronunciations}
    added |= {"guessed_words": len(extension.guessed)} if extension.guessed else {}
    return (added if extension.pronunciations else {}) | missing_figures(extension.missing.counts)
