"""The header and the sections of an ARPA file, without the n-grams in them."""

import re
from collections.abc import Iterator

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.known_forms import HEAD_BYTES, refuse_other_forms
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.arrays import MAX_NGRAMS, MAX_ORDER

MAX_PREAMBLE_BYTES = 4 << 20
COPY_AGAIN = "Copy or make the file again."

_COUNT = re.compile(rb"ngram\s*([0-9]{1,30})\s*=\s*([0-9]{1,30})", re.IGNORECASE)
_HEADING = re.compile(rb"\\([0-9]{1,9})-grams:", re.IGNORECASE)
_COUNT_OR_NGRAM = re.compile(rb"ngram|[-+.0-9]", re.IGNORECASE)
_MAX_REMARKS = 10
_IRSTLM = "Convert it with IRSTLM's `compile-lm --text=yes`."
_SPHINX = "Convert it with `sphinx_lm_convert -ofmt arpa`."
_OTHER_FORMS = (
    (rb"\s*iARPA\s", "IRSTLM's iARPA form, whose numbers are not ARPA's", _IRSTLM),
    (rb"\s*qARPA\s", "IRSTLM's qARPA form, whose numbers are not ARPA's", _IRSTLM),
    (rb"Q?blmtI? \d", "IRSTLM's binary form", _IRSTLM),
    (rb"SRILM_BINARY_NGRAM", "SRILM's binary form", "Convert it with `ngram -write-lm`."),
    (rb"Trie Language Model|(?s:.{4})Darpa Trigram LM", "CMU Sphinx's binary form", _SPHINX),
)
_NOT_ARPA = "Give an ARPA file, a wfstadapt binary model, a G.fst or a G.carpa."


def _shown(line: bytes) -> str:
    return line[:60].decode(errors="replace")


def _first_directive(block: bytes) -> int:
    """Where the first line that opens with a backslash starts. Words may hold one too."""
    at = 0
    while (at := block.find(b"\\", at)) >= 0:
        start = block.rfind(b"\n", 0, at) + 1
        if not block[start:at].strip():
            return start
        at = block.index(b"\n", at)
    return len(block)


class ArpaLayout:
    """Walks through the file. Whoever takes a section's blocks adds their lines to `line`."""

    def __init__(self, source: Source) -> None:
        for opening, form, mend in _OTHER_FORMS:
            if re.match(opening, source.peek(256)):
                raise InputError(f"this is {form}", mend)
        self._name = source.name
        self._head = source.peek(HEAD_BYTES)
        self._blocks = utf8_blocks(source, plain_spaces=False)
        self._block = b""
        self._at = self._remarks = 0
        self.line = 0
        """How many lines have been read."""
        self.counts: dict[int, tuple[int, int]] = {}
        """For each order, how many n-grams the header promises, and on which line."""
        self._skip_preamble()
        self._directive = self._read_counts()

    @property
    def order(self) -> int:
        return max(self.counts)

    def _has_more(self) -> bool:
        if self._at == len(self._block):
            self._block, self._at = next(self._blocks, b""), 0
        return bool(self._block)

    def _next_line(self) -> bytes | None:
        """The next line that is not blank, trimmed."""
        while self._has_more():
            start, self._at = self._at, self._block.index(b"\n", self._at) + 1
            self.line += 1
            if line := self._block[start : self._at].strip():
                return line
        return None

    def _skip_preamble(self) -> None:
        skipped = 0
        while skipped < MAX_PREAMBLE_BYTES and (line := self._next_line()) is not None:
            if line.lower() == b"\\data\\":
                return
            skipped += len(line) + 1
        refuse_other_forms(self._head, "a language model")
        cause = "it has no \\data\\ line, so it is no model" if skipped else "the file is empty"
        raise InputError(cause, _NOT_ARPA)

    def _read_counts(self) -> bytes | None:
        while (line := self._next_line()) is not None and not line.startswith(b"\\"):
            if line.startswith(b"#"):
                continue
            if (match := _COUNT.fullmatch(line)) is None:
                self._skip_comment(line)
                continue
            n, count = int(match[1]), int(match[2])
            if not 1 <= n <= MAX_ORDER:
                raise self._error(f"order {n} is not from 1 to {MAX_ORDER}", "Use a lower order.")
            if self.counts.setdefault(n, (count, self.line))[0] != count:
                raise self._error(f"the header has two different counts of {n}-grams")
            if sum(count for count, _ in self.counts.values()) > MAX_NGRAMS:
                raise self._error(
                    f"the header claims more than the limit of {MAX_NGRAMS:,} n-grams",
                    "Mend the count, or prune the model.",
                )
        if not self.counts:
            raise self._error("the \\data\\ section has no counts")
        return line

    def _skip_comment(self, line: bytes) -> None:
        """As Kaldi does. What starts as a count or an n-gram is no remark, but damage."""
        self._remarks += 1
        if self._remarks > _MAX_REMARKS or _COUNT_OR_NGRAM.match(line):
            raise self._error(f"expected a count such as 'ngram 1=100', found '{_shown(line)}'")
        note(f"{self._name}, line {self.line}: '{_shown(line)}' is no count, and was ignored")

    def _error(self, cause: str, mend: str = COPY_AGAIN) -> InputError:
        return InputError(cause, mend, line=self.line)

    def section(self, n: int) -> Iterator[bytes]:
        """Blocks of the lines of n words. An order with no n-grams may lack its heading."""
        self._refuse_cut_file()
        heading = _HEADING.fullmatch(self._directive or b"")
        if heading is None or int(heading[1]) != n:
            if self.counts.get(n, (0, 0))[0]:
                raise self._unexpected(f"\\{n}-grams:")
            return
        self._directive = None
        while self._has_more():
            block = self._block[self._at :]
            end = _first_directive(block)
            self._at += end
            yield block[:end]
            if end < len(block):
                return

    def placed(self, error: InputError) -> InputError:
        """An error from the section's next block, whose line was counted from the block's start."""
        line = self.line + (error.line or 0)
        if self._has_more():
            return InputError(error.cause, error.mend, line=line)
        return InputError(f"{error.cause}, and the file is cut short", COPY_AGAIN, line=line)

    def end_section(self) -> None:
        if self._directive is None:
            self._directive = self._next_line()
        self._refuse_cut_file()

    def finish(self) -> None:
        if (self._directive or b"").lower() != b"\\end\\":
            raise self._unexpected("\\end\\")
        if self._next_line() is not None:
            note(f"{self._name}, line {self.line}: the text after \\end\\ was ignored")
        # A compressed file's checksum comes last.
        for _ in self._blocks:
            pass

    def _refuse_cut_file(self) -> None:
        if self._directive is None:
            raise self._error("the file is cut short: it ends here, with no \\end\\")

    def _unexpected(self, expected: str) -> InputError:
        return self._error(
            f"by the header, {expected} comes next, not '{_shown(self._directive or b'')}'"
        )
