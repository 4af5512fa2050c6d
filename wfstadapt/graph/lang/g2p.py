"""Guessed pronunciations: by our own model, or by a program of the user's choice."""

import io
import subprocess
from collections.abc import Collection, Container, Mapping, Sequence

from wfstadapt import progress
from wfstadapt.errors import InputError, error_context, note
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.lists.lexicon import Pronunciation, parse_lexicon
from wfstadapt.formats.messages import listing
from wfstadapt.language.pronunciation.pronouncer import Pronouncer
from wfstadapt.language.pronunciation.selection import select_words

AUTO = "auto"
_NAME = "the output of --g2p"
_MOST_VARIANTS = 3
# Of the best guess's probability. It is low, since an acronym may also be read as a word.
_LEAST_SHARE_OF_A_VARIANT = 0.02


def worth_guessing(
    wanted: Mapping[str, int | None], known: Collection[str], taken: Collection[str]
) -> list[str]:
    """What `select_words` takes, with a note of the rest, but for those that are `taken` anyway."""
    selection = select_words(wanted, known)
    for words, reason in (
        (selection.typos, "look like typing errors"),
        (selection.seen_once, "were seen once"),
    ):
        if left := [word for word in words if word not in taken]:
            note(
                f"no pronunciation was guessed for words that {reason}: {listing(left)}; "
                "to have one, name the word on a line of a --lexicon file"
            )
    return selection.words


def learned_pronunciations(pronouncer: Pronouncer, words: Sequence[str]) -> list[Pronunciation]:
    """Each word's best guess, and those that come close to it."""
    guesses = pronouncer.pronounce(words, _MOST_VARIANTS)
    note_unpronounced([word for word in words if word not in guesses])
    return [
        Pronunciation(word, phones)
        for word, variants in guesses.items()
        for phones, probability in variants.items()
        if probability >= _LEAST_SHARE_OF_A_VARIANT * max(variants.values())
    ]


def note_unpronounced(words: Sequence[str]) -> None:
    if words:
        note(
            f"the lexicon does not show how to say {listing(words)}; "
            "write digits and signs out as they are spoken, or give the phones"
        )


def _with_words(output: bytes, words: Sequence[str]) -> bytes:
    """Some programs print only the phones, a line for each word."""
    lines = output.splitlines()
    asked = {word.casefold() for word in words}
    firsts = (b"".join(line.split()[:1]).decode(errors="replace").casefold() for line in lines)
    if len(lines) != len(words) or 2 * sum(first in asked for first in firsts) >= len(words):
        return output
    return b"".join(b"%b %b\n" % (w.encode(), line) for w, line in zip(words, lines, strict=True))


def guess_pronunciations(
    command: str, words: Sequence[str], phones: Container[str] = ()
) -> list[Pronunciation]:
    """Run a shell command once, with a word on each line of its standard input.

    It prints lines of a lexicon, for as many of the words as it can. Scores in them are ignored.
    """
    if not words:
        return []
    with progress.stage("guessing pronunciations"):
        result = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            input="".join(f"{word}\n" for word in words).encode(),
            stdout=subprocess.PIPE,
        )
    if result.returncode:
        raise InputError(
            f"the --g2p command failed with status {result.returncode}",
            "It must read a word on each line, and print lines such as 'word W ER D'.",
            path=command,
        )
    with error_context(_NAME):
        output = Source(io.BytesIO(_with_words(result.stdout, words)), _NAME)
        entries = parse_lexicon(output, phones, probabilities=False)
    # The program may answer in its own case.
    asked = {word.casefold(): word for word in words} | {word: word for word in words}
    named = ((asked.get(e.word) or asked.get(e.word.casefold()), e) for e in entries if e.phones)
    guessed = [entry._replace(word=word) for word, entry in named if word]
    if not guessed:
        note(f"the --g2p command pronounced none of the {len(words)} words that it was given")
    return guessed
