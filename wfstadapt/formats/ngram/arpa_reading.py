"""ARPA files, streamed into the arrays of a trie."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from wfstadapt._native import arpa
from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Float32s, Int32s, Int64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.arpa_layout import COPY_AGAIN, ArpaLayout
from wfstadapt.formats.ngram.arrays import LooseNgrams, NextOrder, NgramArrays, of_unigrams
from wfstadapt.parallel import ordered_map

# Rounding and IRSTLM's smoothing give log probabilities a little above 0, but not this far.
MAX_POSITIVE_LOG10 = 0.5


@dataclass(frozen=True)
class ArpaOptions:
    """How to read an ARPA file. The defaults suit all but `arpa2fst`."""

    bos: str = "<s>"
    """The file's spelling of the sentence start. Word 1 of the vocabulary is spelled so too."""
    eos: str = "</s>"
    like_kaldi: bool = False
    """Skip n-grams with no prefix, keep positive log probabilities and empty orders, and let a
    section be shorter than the header says, as it is after a recipe has filtered it."""
    max_warnings: int = 3
    """How many skipped lines get a note of their own; negative for all."""


@dataclass
class Rows:
    """N-grams of one length, each with all its words."""

    words: Int32s
    log10: Float32s
    backoff: Float32s
    lines: Int64s


@dataclass
class ArpaContent:
    arrays: NgramArrays
    listed_words: Int32s
    """The ids of the words that have a unigram, in the file's order."""
    strays: list[Rows] = field(default_factory=list)
    """N-grams that are not in `arrays`, since their prefix or one of their words is not."""
    new_words: dict[bytes, int] = field(default_factory=dict)
    """The words that only strays have. Their ids go on from the last word of `arrays`."""
    misplaced_lines: list[Int64s] = field(default_factory=list)
    """Lines that were skipped for a sentence mark in the middle of the n-gram."""


@dataclass
class _Block(LooseNgrams):
    """What csrc/ngram/arpa_reading.h makes of some lines, with an entry for each."""

    stray_words: Int32s
    unknown_words: bytes
    first_line: int = 0

    def lines(self, parent: int) -> Int64s:
        return self.first_line + np.flatnonzero(self.parent == parent)


def _conflict(first_line: int, line: int) -> InputError:
    return InputError(
        f"this n-gram stands on line {first_line} too, with different values",
        "Keep one of the two.",
        line=line,
    )


def refuse_conflicts(rows: Rows, ids: Int32s) -> None:
    """`ids` are equal where the rows are the same n-gram."""
    _, first, inverse = np.unique(ids, return_index=True, return_inverse=True)
    first = first[inverse]
    differs = (rows.log10 != rows.log10[first]) | (rows.backoff != rows.backoff[first])
    if differs.any():
        row = differs.argmax()
        raise _conflict(int(rows.lines[first[row]]), int(rows.lines[row]))


def _stray_rows(blocks: Iterable[_Block], n: int) -> tuple[Rows, list[bytes]]:
    """The strays, and the spelling of each negative word id in them."""
    none = np.empty(0, np.float32)
    ids, log10, backoff, lines = [np.empty(0, np.int32)], [none], [none], [np.empty(0, np.int64)]
    unknown = []
    for block in blocks:
        if len(block.stray_words):
            unknown.append(block.unknown_words)
            ids.append(block.stray_words)
            lines.append(block.lines(arpa.STRAY))
            at = lines[-1] - block.first_line
            log10.append(block.log10[at])
            backoff.append(block.backoff[at] if len(block.backoff) else np.zeros_like(log10[-1]))
    words = np.concatenate(ids).reshape(-1, n)
    rows = Rows(words, np.concatenate(log10), np.concatenate(backoff), np.concatenate(lines))
    return rows, b"".join(unknown).split(b"\n")[:-1]


class _Reader:
    def __init__(self, source: Source, options: ArpaOptions) -> None:
        self._name = source.name
        self._options = options
        self._layout = ArpaLayout(source)
        self._words = WordIndex(b"")
        self._noted: set[str] = set()

    def read(self) -> ArpaContent:
        content = self._read_unigrams()
        for n in range(2, self._layout.order + 1):
            self._add_order(content, n)
        self._layout.finish()
        return content

    def _note_once(self, line: int, message: str) -> None:
        if message not in self._noted:
            self._noted.add(message)
            note(f"{self._name}, line {line}: {message}")

    def _read_section(self, n: int, shorter: NgramArrays | None) -> Iterator[_Block]:
        layout = self._layout
        promised, promised_on = layout.counts.get(n, (0, layout.line))
        found = 0

        def parse(text: bytes) -> _Block | InputError:
            try:
                # The copy keeps the arrays alive, should they move to make room meanwhile.
                return _Block(*arpa.parse_lines(text, self._words, copy(shorter)))
            except InputError as error:
                return error

        for block in ordered_map(parse, layout.section(n)):
            # Only now is it known how many lines came before the block.
            if isinstance(block, InputError):
                raise layout.placed(block)
            block.first_line = layout.line + 1
            layout.line += len(block.parent)
            found += int(np.count_nonzero(block.parent != arpa.BLANK))
            self._mend_values(block, is_highest=n == layout.order)
            yield block
        layout.end_section()
        if found > promised or (found < promised and not self._options.like_kaldi):
            raise InputError(
                f"the header counts {promised} {n}-grams, but the file lists {found}",
                f"{COPY_AGAIN} If it was edited on purpose, write 'ngram {n}={found}'.",
                line=promised_on,
            )

    def _mend_values(self, block: _Block, is_highest: bool) -> None:
        if block.log10.max(initial=0) > 0 and not self._options.like_kaldi:
            if (worst := block.log10.max()) > MAX_POSITIVE_LOG10:
                raise InputError(
                    f"the log10 probability {worst:g} is far above 0",
                    "ARPA files hold logarithms of probabilities, not costs or counts.",
                    line=block.first_line + int(block.log10.argmax()),
                )
            line = block.first_line + int((block.log10 > 0).argmax())
            self._note_once(line, "positive log probabilities, such as this one, were read as 0")
            np.minimum(block.log10, 0, out=block.log10)
        if is_highest:
            if block.backoff.any():
                line = block.first_line + int((block.backoff != 0).argmax())
                self._note_once(line, "back-off weights at the highest order were ignored")
            block.backoff = np.empty(0, np.float32)

    def _special_words(self, listed: dict[bytes, None]) -> list[bytes]:
        """How the file spells the unknown word and the sentence marks."""
        options = self._options
        marks = [options.bos.encode(), options.eos.encode()]
        if marks[0] == marks[1] or any(m.split() != [m] or m.lower() == b"<unk>" for m in marks):
            raise InputError(
                f"'{options.bos}' and '{options.eos}' cannot mark the ends of a sentence",
                "Name two different words, such as <s> and </s>.",
            )
        if b"<unk>" in listed and b"<UNK>" in listed and not options.like_kaldi:
            note(f"{self._name} has both <unk> and <UNK>; <unk> is taken for the unknown word")
        unknown = b"<UNK>" if b"<UNK>" in listed and b"<unk>" not in listed else b"<unk>"
        if options.like_kaldi:
            return [unknown, *marks]
        # A model that was put into capitals as a whole has <S> and </S>.
        return [
            unknown,
            *(m.upper() if m not in listed and m.upper() in listed else m for m in marks),
        ]

    def _without_copied_end(self, rows: Rows, spellings: list[bytes]) -> tuple[Rows, list[bytes]]:
        """A common recipe for pyctcdecode copies the line of <s> to make a second </s>."""
        bos, eos = self._options.bos.encode(), self._options.eos.encode()
        ends = [i for i, word in enumerate(spellings) if word == eos]
        of_start = [rows.log10[i] for i, word in enumerate(spellings) if word == bos]
        copies = [i for i in ends if rows.log10[i] in (0, *of_start)][: len(ends) - 1]
        if not copies:
            return rows, spellings
        self._note_once(
            int(rows.lines[copies[0]]),
            f"this second {self._options.eos} is a copy of {self._options.bos}, and was left out",
        )
        kept = Rows(*(np.delete(values, copies, axis=0) for values in vars(rows).values()))
        return kept, [word for i, word in enumerate(spellings) if i not in copies]

    def _read_unigrams(self) -> ArpaContent:
        rows, spellings = _stray_rows(self._read_section(1, None), 1)
        if not spellings:
            raise InputError("the model has no words", COPY_AGAIN, line=self._layout.line)
        listed = dict.fromkeys(spellings)
        if len(listed) < len(spellings):
            rows, spellings = self._without_copied_end(rows, spellings)
        special = self._special_words(listed)
        ordinary = [word for word in listed if word not in special]
        lines = b"\n".join([*special, *ordinary, b""])
        self._words = index = WordIndex(lines)
        ids = index.find(b"\n".join([*spellings, b""]))
        marks = [self._options.bos.encode(), self._options.eos.encode()]
        words = [special[0], *marks, *ordinary]
        arrays = of_unigrams(words, ids, rows.log10, rows.backoff, self._layout.order == 1)
        if len(listed) < len(spellings):
            refuse_conflicts(rows, ids)
            ids = index.find(b"\n".join([*listed, b""]))
        return ArpaContent(arrays, ids)

    def _refuse_respelled_marks(self, strays: Rows, unlisted: list[bytes]) -> None:
        for mark in (self._options.bos, self._options.eos):
            if mark.encode() in unlisted:
                row = np.nonzero(strays.words < 0)[0][unlisted.index(mark.encode())]
                raise InputError(
                    f"this n-gram has {mark}, but the unigrams have {mark.upper()}",
                    "Spell it in one way throughout.",
                    line=int(strays.lines[row]),
                )

    def _add_order(self, content: ArpaContent, n: int) -> None:
        layout = self._layout
        order = NextOrder(content.arrays, n == layout.order, layout.counts.get(n, (0, 0))[0])
        first_line = layout.line + 1

        def added_blocks() -> Iterator[_Block]:
            for block in self._read_section(n, content.arrays):
                order.add(block)
                content.misplaced_lines.append(block.lines(arpa.MISPLACED_MARK))
                yield block

        strays, spellings = _stray_rows(added_blocks(), n)
        if len(strays.lines):
            new, known = content.new_words, int(content.arrays.bounds[2]) - 1
            self._refuse_respelled_marks(strays, spellings)
            strays.words[strays.words < 0] = [
                new.setdefault(w, known + len(new)) for w in spellings
            ]
            content.strays.append(strays)
        if conflict := order.finish():
            raise _conflict(first_line + conflict[0], first_line + conflict[1])


def parse_arpa(source: Source, options: ArpaOptions) -> ArpaContent:
    return _Reader(source, options).read()
