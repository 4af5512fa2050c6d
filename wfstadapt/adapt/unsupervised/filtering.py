"""Filtering a stream of sentences, a block at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import IO

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.unsupervised.ngram_diff import Attractors
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions, open_text, table_of, text_blocks
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import LM_WEIGHT, note_no_path
from wfstadapt.lattice.posteriors import confidence
from wfstadapt.lm.corpus import Corpus
from wfstadapt.parallel import batches, ordered_map

_FIRST_WORD = re.compile(rb"^\S+", re.MULTILINE)
_LATTICES_IN_A_BLOCK = 1000


@dataclass(frozen=True, eq=False)
class Block:
    """Some sentences, as lines to print."""

    lines: list[bytes]
    has_ids: bool = False
    confidences: Float64s | None = None

    def corpus(self) -> Corpus:
        text = b"\n".join([*self.lines, b""])
        return Corpus.from_blocks([_FIRST_WORD.sub(b"", text) if self.has_ids else text], True)


@dataclass
class FilterTally:
    sentences: int = 0
    penalized: int = 0
    """Those whose P(accept) is below 1."""
    expected_kept: float = 0.0
    kept: int = 0


def _filled_lines(block: bytes) -> list[bytes]:
    return list(filter(None, map(bytes.strip, block.split(b"\n"))))


def sentence_blocks(path: StrPath, options: TextOptions = AS_WRITTEN) -> Iterator[Block]:
    """Of any TEXT. A blank line is no sentence."""
    return (Block(_filled_lines(block)) for block in text_blocks(path, options))


def hypothesis_blocks(path: StrPath, options: TextOptions = AS_WRITTEN) -> Iterator[Block]:
    """Of `utt word...` lines, or of the ids and sentences of a table or data folder."""
    with open_text(path, column=options.column, keyed=True) as text:
        if text.parts is not None:
            table = table_of(text, options)
            rows = zip(table.column("id"), table.column("text"), strict=True)
            lines = [" ".join(["_".join(key.split()) or "-", *said.split()]) for key, said in rows]
            yield Block([line.encode() for line in lines], has_ids=True)
        elif options.where or options.normalize:
            mend = "With --ids, those are for a table or a data folder."
            raise InputError("--where and --normalize do not apply to it", mend, path=text.name)
        else:
            yield from (Block(_filled_lines(block), has_ids=True) for block in text.blocks)


def lattice_blocks(
    lattices: Iterable[Lattice],
    words: SymbolTable,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
    with_ids: bool = False,
) -> Iterator[Block]:
    """Of best paths, each with the mean confidence of its words."""
    labels = WordLabels(words)

    def heard() -> Iterator[tuple[bytes, float]]:
        for lattice in lattices:
            found = confidence(labels.words_only(lattice), lm_weight, word_penalty)
            if found is None:
                note_no_path(lattice.key)
            elif line := [lattice.key] * with_ids + list(labels.spell(found.path.labels)):
                yield " ".join(line).encode(errors="surrogateescape"), found.mean

    for batch in batches(heard(), _LATTICES_IN_A_BLOCK):
        lines, confidences = zip(*batch, strict=True)
        yield Block(list(lines), with_ids, np.array(confidences))


def _probability_lines(block: Block, probabilities: Float64s) -> Iterable[bytes]:
    # Sums of whole scores repeat, so few numbers need spelling.
    values, places = np.unique(probabilities, return_inverse=True)
    spelt: list[bytes] = np.array([b"%.9g" % value for value in values], object)[places].tolist()
    if not block.has_ids:
        return spelt
    return (line.split()[0] + b" " + text for line, text in zip(block.lines, spelt, strict=True))


def filter_sentences(
    blocks: Iterable[Block],
    attractors: Attractors,
    sink: IO[bytes],
    *,
    seed: int = 0,
    min_confidence: float = 0.0,
    probabilities: bool = False,
) -> FilterTally:
    """Write the sentences that win their coin toss, or else each one's P(accept).

    It is 0 for a sentence whose confidence is below `min_confidence`.
    """

    def weigh(block: Block) -> tuple[Block, Float64s]:
        accept = attractors.accept_probabilities(block.corpus())
        if block.confidences is not None:
            accept[block.confidences < min_confidence] = 0
        elif min_confidence:
            raise InputError("plain text has no confidences", "Give lattices and --words.")
        return block, accept

    random, tally = np.random.default_rng(seed), FilterTally()
    for block, accept in progress.track(ordered_map(weigh, blocks), "filtering"):
        kept = random.random(len(accept)) < accept
        if probabilities:
            lines = _probability_lines(block, accept)
        else:
            lines = compress(block.lines, kept.tolist())
        sink.write(b"\n".join([*lines, b""]))
        tally.sentences += len(accept)
        tally.penalized += int(np.count_nonzero(accept < 1))
        tally.expected_kept += float(accept.sum())
        tally.kept += int(np.count_nonzero(kept))
    if not tally.sentences:
        raise InputError("there are no sentences to filter", "Check the command that made them.")
    return tally
