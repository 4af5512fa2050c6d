"""A CTC model's own tokenizer: a SentencePiece model or a Hugging Face tokenizer.json."""

import importlib
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source

# A protocol buffer that starts with a piece: its length, its text's length, its text and its score.
_FIRST_PIECE = re.compile(rb"\n[\x08-\x7f]\n[\x01-\x78][^\n]+?\x15.{4}[\x18\n]", re.DOTALL)
TOKENIZER_FORMS = "Give the model's tokenizer.json, or its SentencePiece file, such as bpe.model."


def is_sentencepiece(source: Source) -> bool:
    return _FIRST_PIECE.match(source.peek(160)) is not None


class Tokenizer(ABC):
    """Its library is imported on first use."""

    pieces: Sequence[str]
    """By their numbers."""
    _package: str
    _space: str

    def __init__(self, content: bytes, name: str) -> None:
        self._content = content
        self.name = name

    @cached_property
    def _loaded(self) -> Any:
        try:
            library = importlib.import_module(self._package)
        except ImportError:
            cause = f"this tokenizer needs the package {self._package}"
            raise InputError(cause, f"Run `pip install {self._package}`.", path=self.name) from None
        try:
            return self._load(library)
        except Exception as error:  # `tokenizers` raises nothing narrower.
            cause = f"{self._package} cannot read it ({str(error).strip()[:200]})"
            raise InputError(cause, TOKENIZER_FORMS, path=self.name) from None

    @abstractmethod
    def _load(self, library: Any) -> Any: ...

    @abstractmethod
    def _encode(self, texts: list[str]) -> list[list[int]]: ...

    def split(self, words: Sequence[str]) -> list[list[str]]:
        """The pieces of each word, as it is split inside a sentence."""
        pieces = self.pieces
        # Most put a space before a text themselves, and would make a piece of one more.
        first = "".join(pieces[number] for number in self._encode(["a"])[0])
        space = "" if first.startswith(("▁", "Ġ")) else self._space
        found = self._encode([space + word for word in words])
        return [[pieces[number] for number in word] for word in found]


class SentencePiece(Tokenizer):
    _package, _space = "sentencepiece", "▁"

    def __init__(self, content: bytes, name: str) -> None:
        super().__init__(content, name)
        self.pieces = [self._loaded.id_to_piece(number) for number in range(len(self._loaded))]

    def _load(self, library: Any) -> Any:
        return library.SentencePieceProcessor(model_proto=self._content)

    def _encode(self, texts: list[str]) -> list[list[int]]:
        found: list[list[int]] = self._loaded.encode(texts, num_threads=1)
        return found


class HuggingFace(Tokenizer):
    _package, _space = "tokenizers", " "

    def __init__(self, content: bytes, name: str, pieces: Sequence[str]) -> None:
        super().__init__(content, name)
        self.pieces = pieces

    def _load(self, library: Any) -> Any:
        content = json.loads(self._content) | {"padding": None, "truncation": None}
        tokenizer = library.Tokenizer.from_str(json.dumps(content))
        # From version 1, only the compiled form encodes.
        return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer

    def _encode(self, texts: list[str]) -> list[list[int]]:
        return [found.ids for found in self._loaded.encode_batch(texts, add_special_tokens=False)]
