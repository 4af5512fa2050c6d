"""A recogniser that spells words by itself, and keeps our model and weights in its folder."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.spelling import note_missing, spell
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.io.binary import write_binary
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.pruning import restrict
from wfstadapt.lm.rules.case import TakesCase
from wfstadapt.lm.vocabulary import EOS
from wfstadapt.recognizers.copying import copy_folder, refuse_links_out
from wfstadapt.recognizers.ctc.tokenizers import tokens_with_tokenizer
from wfstadapt.recognizers.ctc.weights import CONFINED, first_weights, spells_out, values_to_try
from wfstadapt.recognizers.recognizer import Recognizer, Settings
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.saved import (
    WEIGHTS_FILE,
    merged,
    read_spellings,
    read_weights,
    spellings_beside,
    write_spellings,
    write_weights,
)
from wfstadapt.store.folder import fill_folder
from wfstadapt.store.loading import load_language_model

MODEL_FILE = "wfstadapt.lm"
# In its place, a fitted folder.
GRAMMAR_FOLDER = "wfstadapt.grammar"
LEXICON_FILE = spellings_beside(WEIGHTS_FILE).name
# A clone or a download keeps second copies of the weights there.
_NOT_COPIED = (".git", ".cache", MODEL_FILE, GRAMMAR_FOLDER, WEIGHTS_FILE, LEXICON_FILE)


def _without(model: NgramModel, words: Sequence[str]) -> NgramModel:
    is_kept = np.ones(len(model.vocabulary), bool)
    is_kept[model.vocabulary.ids(words)] = False
    return restrict(model, is_kept)


class CtcLayout(Protocol):
    @property
    def tokens(self) -> Path: ...

    @property
    def needed(self) -> Iterable[Path]:
        """The files without which a copy would not load."""


Layout = TypeVar("Layout", bound=CtcLayout)


class CtcRecognizer(Recognizer, Generic[Layout]):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.layout = self._find_layout()
        self.is_confined = bool(self._own_model_path()) and not spells_out(self.weights())

    @abstractmethod
    def _find_layout(self) -> Layout: ...

    @cached_property
    def tokens(self) -> Tokens:
        return tokens_with_tokenizer(self.layout.tokens)

    @abstractmethod
    def _replaced_files(self) -> Collection[str]:
        """The relative paths that are not copied, since they belong to the old model."""

    @abstractmethod
    def _write_own(
        self,
        folder: Path,
        model: LanguageModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        """Write what its stock client loads, and return the names."""

    def _own_model_path(self) -> Path | None:
        paths = (self.folder / name for name in (MODEL_FILE, GRAMMAR_FOLDER))
        return next(filter(Path.exists, paths), None)

    def _model_path(self) -> Path | None:
        return self._own_model_path()

    @cached_property
    def _model(self) -> LanguageModel | None:
        return load_language_model(path) if (path := self._model_path()) else None

    def language_model(self) -> LanguageModel | None:
        return self._model

    def words(self) -> None:
        if not (self.tokens.are_characters or self.tokens.tokenizer):
            raise InputError(
                "this model's tokens are phones, or pieces with no tokenizer, and spell no words",
                "Put its tokenizer.json or SentencePiece model in the folder, if it has one.",
                path=self.folder,
            )

    def pronunciations(self) -> list[Pronunciation]:
        """Those that it was given or has learned, besides each word's own spelling."""
        path = self.folder / LEXICON_FILE
        return read_spellings(path, self.tokens) if path.is_file() else []

    def _untuned_weights(self) -> CtcSearchOptions:
        return CONFINED if isinstance(self._model, TakesCase) else first_weights(self._model)

    def weights(self, settings: Settings | None = None) -> CtcSearchOptions:
        """The folder's own, but for those in `settings`."""
        path, changed = self.folder / WEIGHTS_FILE, dict[str, Any](settings or {})
        own = read_weights(path)[0] if path.is_file() else self._untuned_weights()
        return replace(own, **changed)

    @property
    def tunable(self) -> Mapping[str, Sequence[float]]:
        return values_to_try(self.weights())

    def keep(self, settings: Settings) -> None:
        write_weights(self.weights(settings), len(self.tokens.names), self.folder / WEIGHTS_FILE)

    def weights_for(self, model: LanguageModel) -> CtcSearchOptions:
        """Those of a copy. Weights that were tuned for one size of model do not suit another."""
        weights = CONFINED if self.is_confined else first_weights(model)
        if not self._own_model_path():
            return weights
        own = self.weights()
        untuned = first_weights(self._model) if spells_out(own) else CONFINED
        return own if untuned == weights else weights

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        refuse_links_out(self.layout.needed, self.folder)
        lexicon = merged(self.pronunciations(), new)
        missing = spell(model.vocabulary.words[EOS + 1 :], self.tokens, lexicon).missing
        note_missing(missing)
        copy_folder(self.folder, folder, [*_NOT_COPIED, *self._replaced_files()])
        if isinstance(model, TakesCase):
            note("the grammar itself is kept too, so `transcribe` gives only its sentences")
            (folder / (name := GRAMMAR_FOLDER)).mkdir()
            fill_folder(model, folder / name)
        else:
            model = _without(backoff_form(model), missing)
            with open_sink(folder / (name := MODEL_FILE)) as sink:
                write_binary(model, sink)
        weights = self.weights_for(model)
        write_weights(weights, len(self.tokens.names), folder / WEIGHTS_FILE)
        written = [name, WEIGHTS_FILE, *self._write_own(folder, model, weights, lexicon)]
        if lexicon:
            write_spellings(lexicon, folder / LEXICON_FILE)
            written.append(LEXICON_FILE)
        return {"files_written": written, "unspellable_words": len(missing)}
