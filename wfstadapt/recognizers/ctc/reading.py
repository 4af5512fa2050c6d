"""Words from tokens, with no lexicon."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.graph.ctc.pieces import FOLLOWS, GOES_ON, is_bracketed, letters_and_roles
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.recognizers.recognizer import TimedWord

# SentencePiece falls back on these for a letter that it lacks.
_BYTE = re.compile("<0x([0-9A-F]{2})>")


class Heard(NamedTuple):
    column: int
    start: float
    end: float
    probability: float | None = None


def likeliest_tokens(log_probabilities: Float32s, frame_shift: float) -> list[Heard]:
    """Greedy decoding: one for each run of frames, with its highest probability."""
    columns = log_probabilities.argmax(axis=1)
    first = np.flatnonzero(np.diff(columns, prepend=-1))
    peaks = np.exp(np.maximum.reduceat(log_probabilities.max(axis=1), first))
    times = (np.append(first, len(columns)) * frame_shift).tolist()
    return list(map(Heard, columns[first].tolist(), times, times[1:], peaks.tolist()))


class WordReader:
    def __init__(self, tokens: Tokens) -> None:
        letters, self._roles = letters_and_roles(tokens.names)
        self._pause = tokens.pause_label - 1
        self._bytes: dict[int, bytes] = {}
        for name, label in tokens.labels.items():
            if byte := _BYTE.fullmatch(name):
                self._bytes[label - 1] = bytes.fromhex(byte[1])
                self._roles[label - 1] = FOLLOWS | GOES_ON
            elif not is_bracketed(name):
                self._bytes[label - 1] = letters[label - 1].encode()

    def _word(self, parts: list[Heard]) -> TimedWord:
        text = b"".join(self._bytes[part.column] for part in parts).decode(errors="replace")
        confidence = min((p.probability for p in parts if p.probability is not None), default=None)
        return TimedWord(text.strip(), parts[0].start, parts[-1].end - parts[0].start, confidence)

    def words(self, heard: Iterable[Heard]) -> list[TimedWord]:
        """Blanks and the likes of `<unk>` are passed over. A word is as sure as its worst token."""
        words: list[list[Heard]] = []
        goes_on = False
        for token in heard:
            if token.column == self._pause:
                goes_on = False
            elif token.column in self._bytes:
                role = self._roles[token.column]
                if not (goes_on and role & FOLLOWS):
                    words.append([])
                words[-1].append(token)
                goes_on = bool(role & GOES_ON)
        return [word for word in map(self._word, words) if word.word]
