"""A CTC model's output, checked against its tokens and made into log-probabilities."""

import numpy as np

from wfstadapt.arrays import Bools, Float32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.graph.ctc.tokens import Tokens

# Stands for the logarithm of 0, so that some path always goes on.
FLOOR = -100.0
_FEWEST_FRAMES_TO_JUDGE = 10
_SAME_MODEL = "Use this model's own tokens, and give a row for each frame."


def _are_probabilities(rows: Float32s) -> bool:
    return np.allclose(rows.sum(axis=1), 1, atol=0.01)


class Scores:
    """Takes log-probabilities, costs, logits or probabilities. It gives each of its notes once.

    `is_read` marks the columns that a search can read, up to the last of them.
    """

    def __init__(self, tokens: Tokens | None, is_read: Bools, reader: str = "the graph") -> None:
        self._tokens, self._is_read, self._reader = tokens, is_read, reader
        self._noted: set[str] = set()

    def _note(self, message: str) -> None:
        if message not in self._noted:
            self._noted.add(message)
            note(message)

    def _check_columns(self, matrix: Matrix) -> None:
        frames, columns = matrix.shape
        listed = len(self._tokens.names) if self._tokens else max(columns, len(self._is_read))
        likeliest = np.bincount(matrix.argmax(axis=1)) if columns else np.zeros(1, int)
        top = int(likeliest.argmax())
        if columns != listed:
            widths = f"{columns} columns, and {self._reader} is for {listed} tokens"
            # A model may have columns for padding or for added tokens, but they do not win.
            unlisted = likeliest[listed:].sum() > frames / 10 or frames == listed < columns / 2
            if columns < len(self._is_read) or unlisted:
                is_blank = top == listed == columns - 1
                mend = f"If the last is the blank, give --blank {top}." if is_blank else _SAME_MODEL
                raise InputError(f"the matrix has {widths}", mend)
            self._note(f"the matrices have {widths}")
        is_common = frames >= _FEWEST_FRAMES_TO_JUDGE and likeliest[top] > frames / 3
        is_read = top < len(self._is_read) and self._is_read[top]
        if is_common and self._tokens and top < listed and not is_read:
            self._note(
                f"the commonest token is '{self._tokens.names[top]}', which {self._reader} never "
                "reads; if that is the blank, name it with --blank"
            )

    def logits(self, matrix: Matrix) -> Float32s:
        """Logarithms, in rows that need not sum to one. The matrix must have a row."""
        values = matrix
        if matrix.dtype != np.float32 or not matrix.flags.c_contiguous:
            with np.errstate(over="ignore"):
                values = np.array(matrix, np.float32, order="C")
        # A maximum is NaN if any entry is.
        if not (highest := values.max(initial=-np.inf)) < np.inf:
            raise InputError("the matrix holds NaN or infinity", "Check the model's output.")
        if highest > 1 and values.min() >= 0 and _are_probabilities(np.exp(-values)):
            self._note("the matrices hold costs, so their signs are changed")
            values = -values
        self._check_columns(values)
        if highest > 0 and values.min() >= 0 and _are_probabilities(values):
            self._note("the matrices hold probabilities, so their logarithms are taken")
            values = np.log(np.maximum(values, np.finfo(np.float32).tiny))
        return values

    def log_probabilities(self, matrix: Matrix) -> Float32s:
        """`logits` in rows that sum to one, as a new array."""
        values: Float32s = np.maximum(self.logits(matrix), np.finfo(np.float32).min / 2)
        values -= values.max(axis=1, keepdims=True)
        values -= np.log(np.exp(values).sum(axis=1, keepdims=True))
        return np.maximum(values, FLOOR, out=values)
