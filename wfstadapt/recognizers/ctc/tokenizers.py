"""Finding what splits words into a model's pieces. Many folders have only the list of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.lists.tokenizer import Tokenizer
from wfstadapt.graph.ctc.pieces import plain
from wfstadapt.graph.ctc.tokens import Tokens

_MARK = "▁"
# Zipf's law is flat among the first few ranks.
_RANK_OFFSET = 10


class RankedPieces(Tokenizer):
    """SentencePiece numbers a BPE model's pieces in the order of their merges, with the letters
    last, and a unigram model's by falling probability. So the one is known whole, and the other
    is guessed.
    """

    _space = ""

    def __init__(self, pieces: Sequence[str], name: str) -> None:
        super().__init__(b"", name)
        self.pieces = pieces
        self._is_noted = False
        listed = plain(pieces)
        self._ranks = {piece: rank for rank, piece in enumerate(listed)}
        self._numbers = {piece: number for number, piece in enumerate(pieces)}
        are_letters = [len(piece) == 1 for piece in listed]
        self._split = self._merged if are_letters == sorted(are_letters) else self._likeliest

    def _load(self, library: object) -> None:
        """It has no library."""

    def _merged(self, text: str) -> list[str]:
        parts, ranks = list(text), self._ranks
        while found := [
            (ranks[a + b], n) for n, (a, b) in enumerate(pairwise(parts)) if a + b in ranks
        ]:
            place = min(found)[1]
            parts[place : place + 2] = [parts[place] + parts[place + 1]]
        return parts

    def _likeliest(self, text: str) -> list[str]:
        best: list[tuple[float, list[str]]] = [(0.0, [])]
        # A piece's probability is taken to be 1 / (rank * this).
        scale = math.log(len(self._ranks) + _RANK_OFFSET)
        for end in range(1, len(text) + 1):
            ways = (
                (cost + math.log((self._ranks[piece] + _RANK_OFFSET) * scale), [*parts, piece])
                for start, (cost, parts) in enumerate(best)
                if (piece := text[start:end]) in self._ranks
            )
            best.append(min(ways, default=(math.inf, [""])))
        return best[-1][1]

    def _encode(self, texts: list[str]) -> list[list[int]]:
        if not self._is_noted:
            self._is_noted = True
            note(
                f"no tokenizer lies beside {self.name}, so words are split by the order of its "
                "pieces; put the model's SentencePiece file there if you have it"
            )
        split = (self._split(_MARK + text.replace(" ", _MARK)) for text in texts)
        return [
            [self._numbers[part] for part in parts] if self._ranks.keys() >= set(parts) else []
            for parts in split
        ]


def tokens_with_tokenizer(table: Path, blank: str | None = None) -> Tokens:
    tokens = Tokens.read(table, blank)
    if tokens.are_characters or tokens.tokenizer:
        return tokens
    for file in (*table.parent.glob("tokenizer.json"), *sorted(table.parent.glob("*.model"))):
        with suppress(InputError):
            return Tokens.read(table, blank, tokenizer=file)
    if any(name.startswith(_MARK) for name in tokens.names):
        return replace(tokens, tokenizer=RankedPieces(tokens.names, table.name))
    return tokens
