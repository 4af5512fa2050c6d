"""A lexicon as the learner sees it: its entries, a sample of them, and guesses."""

import io
import zlib
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import islice, product

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.lists.lexicon import parse_lexicon

Phones = tuple[str, ...]
Entry = tuple[str, Phones]
Lexicon = Mapping[str, Sequence[Phones]]
"""The pronunciations of each spelling, which is a word as `Spelling.of` writes it."""
Guesses = dict[Phones, float]
"""Pronunciations and their probabilities."""

_EXAMPLES_OF_A_LETTER = 10


class WholeNumbers(Container[str]):
    """As the phones of `parse_lexicon`, it keeps what would be passed over as a count."""

    def __contains__(self, field: object) -> bool:
        return str(field).isdecimal()


def read_entries(path: StrPath) -> list[Entry]:
    """A lexicon file of which the phones are not known, and may be numbers.

    A number after the word is a phone if it is one in other places too, as SAMPA's `2` is, or if
    the lines have nothing but numbers.
    """
    with open_source(path) as source:
        data, name = b"".join(source.blocks()), source.name
    with error_context(name):
        entries = parse_lexicon(Source(io.BytesIO(data), name), probabilities=False)
        numbers: Container[str] = {p for entry in entries for p in entry.phones if p.isdecimal()}
        if 2 * sum(bool(entry.phones) for entry in entries) < len(entries):
            numbers = WholeNumbers()
        if numbers:
            entries = parse_lexicon(Source(io.BytesIO(data), name), numbers, probabilities=False)
        if not (said := [(entry.word, entry.phones) for entry in entries if entry.phones]):
            raise InputError("it has no pronunciations", "Give lines such as 'word W ER D'.")
    return said


def sample(spellings: Sequence[str], letters: int) -> list[int]:
    """The numbers of spellings with about so many letters in all, and examples of every letter."""
    if sum(map(len, spellings)) <= letters:
        return list(range(len(spellings)))
    checksums = [zlib.crc32(spelling.encode()) for spelling in spellings]
    shuffled = iter(sorted(range(len(spellings)), key=checksums.__getitem__))
    chosen = []
    for i in shuffled:
        chosen.append(i)
        if (letters := letters - len(spellings[i])) <= 0:
            break
    seen = Counter("".join(spellings[i] for i in chosen))
    enough = {letter for letter, count in seen.items() if count >= _EXAMPLES_OF_A_LETTER}
    for i in shuffled:
        if not enough.issuperset(spelling := spellings[i]):
            chosen.append(i)
            seen.update(spelling)
            enough.update(c for c in spelling if seen[c] >= _EXAMPLES_OF_A_LETTER)
    return sorted(chosen)


def normalized(guesses: Guesses) -> Guesses:
    """Summing to one, the likeliest first."""
    total = sum(guesses.values())
    return {
        phones: guesses[phones] / total for phones in sorted(guesses, key=lambda p: -guesses[p])
    }


def joined(heads: Guesses, tails: Guesses, most: int) -> Guesses:
    """The likeliest ways to say one after the other."""
    both: Guesses = defaultdict(float)
    for (head, p), (tail, q) in product(heads.items(), tails.items()):
        both[head + tail] += p * q
    return dict(islice(normalized(both).items(), most))


def equally(variants: Sequence[Phones]) -> Guesses:
    return dict.fromkeys(variants, 1 / len(variants))
