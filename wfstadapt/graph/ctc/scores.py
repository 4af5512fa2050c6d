"""A model's output as log-probabilities, and the signs that it is not for this graph."""

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.graph.ctc.folder import CtcGraph

# Stands for the logarithm of 0, so that some path always goes on.
FLOOR = -100.0
_FEWEST_FRAMES_TO_JUDGE = 10
_SAME_MODEL = "Build the graph with this model's tokens, and give a row for each frame."


class Scores:
    """Takes log-probabilities, logits or probabilities. It gives each of its notes once."""

    def __init__(self, graph: CtcGraph) -> None:
        self._tokens = graph.tokens
        self._is_read = np.bincount(graph.fst.ilabel)[1:] > 0
        self._noted: set[str] = set()

    def _note(self, message: str) -> None:
        if message not in self._noted:
            self._noted.add(message)
            note(message)

    def _check_columns(self, matrix: Matrix) -> None:
        frames, columns = matrix.shape
        listed = len(self._tokens.names) if self._tokens else max(columns, len(self._is_read))
        likeliest = np.bincount(matrix.argmax(axis=1)) if columns else np.zeros(1, int)
        # A model may have columns for padding or for added tokens, but they do not win.
        unlisted = likeliest[listed:].sum() > frames / 10 or (
            frames == listed != columns > 2 * listed
        )
        if columns < len(self._is_read) or unlisted:
            cause = f"the matrix has {columns} columns, and the graph is for {listed} tokens"
            raise InputError(cause, _SAME_MODEL)
        if columns != listed:
            self._note(f"the matrices have {columns} columns, and the graph is for {listed} tokens")
        top = int(likeliest.argmax())
        is_common = frames >= _FEWEST_FRAMES_TO_JUDGE and likeliest[top] > frames / 3
        if is_common and self._tokens and top < listed and not self._is_read[top : top + 1].any():
            self._note(
                f"the commonest token is '{self._tokens.names[top]}', which the graph never reads; "
                "if that is the blank, build the graph with --blank"
            )

    def log_probabilities(self, matrix: Matrix) -> Float32s:
        """Rows that sum to one. The matrix must have a row."""
        with np.errstate(over="ignore"):
            values = np.array(matrix, np.float32, order="C")
        if not (values < np.inf).all():
            raise InputError("the matrix holds NaN or infinity", "Check the model's output.")
        self._check_columns(values)
        if values.min() >= 0 and np.allclose(values.sum(axis=1), 1, atol=0.01):
            self._note("the matrices hold probabilities, so their logarithms are taken")
            values = np.log(np.maximum(values, np.finfo(np.float32).tiny))
        np.maximum(values, np.finfo(np.float32).min / 2, out=values)
        values -= values.max(axis=1, keepdims=True)
        values -= np.log(np.exp(values).sum(axis=1, keepdims=True))
        return np.maximum(values, FLOOR, out=values)
