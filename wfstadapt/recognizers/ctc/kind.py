"""A recogniser that spells words by itself, and keeps our model and weights in its folder."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.sink import open_sink, write_text
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.spelling import note_missing, spell
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.lang.folder import as_lines
from wfstadapt.graph.lang.missing_words import read_filled
from wfstadapt.graph.lang.phones import PhoneSet
from wfstadapt.lm.io.binary import write_binary
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.pruning import restrict
from wfstadapt.lm.vocabulary import EOS
from wfstadapt.recognizers.copying import copy_folder, refuse_links_out
from wfstadapt.recognizers.ctc.weights import first_weights, values_to_try
from wfstadapt.recognizers.recognizer import Recognizer, Settings
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.tuning import read_weights, write_weights
from wfstadapt.store.loading import load_language_model

MODEL_FILE = "wfstadapt.lm"
# `decode` looks for the same name.
WEIGHTS_FILE = "decode.json"
LEXICON_FILE = "wfstadapt.lexicon.txt"
# A clone or a download keeps second copies of the weights there.
_NOT_COPIED = (".git", ".cache", MODEL_FILE, WEIGHTS_FILE, LEXICON_FILE)


class CtcRecognizer(Recognizer):
    @cached_property
    def tokens(self) -> Tokens:
        return self._read_tokens()

    @abstractmethod
    def _read_tokens(self) -> Tokens: ...

    @abstractmethod
    def _needed_files(self) -> Iterable[Path]:
        """Those without which a copy would not load."""

    @abstractmethod
    def _replaced_files(self) -> Collection[str]:
        """The relative paths that are not copied, since they belong to the old model."""

    @abstractmethod
    def _write_own(
        self,
        folder: Path,
        model: NgramModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        """Write what its stock client loads, and return the names."""

    def _model_path(self) -> Path | None:
        return path if (path := self.folder / MODEL_FILE).is_file() else None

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

    def read_spellings(self, path: StrPath, known: Collection[str] = ()) -> list[Pronunciation]:
        """A lexicon of tokens or sound-alike words, in the case of the `known` words."""
        return [e for e in read_filled(path, PhoneSet(self.tokens.labels), known) if e.phones]

    def pronunciations(self) -> list[Pronunciation]:
        """Those that it was given, besides each word's own spelling."""
        return self.read_spellings(path) if (path := self.folder / LEXICON_FILE).is_file() else []

    def _untuned_weights(self) -> CtcSearchOptions:
        return first_weights(self._model)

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

    def _spellable(
        self, model: NgramModel, lexicon: Sequence[Pronunciation]
    ) -> tuple[NgramModel, int]:
        """Without the words that the tokens cannot spell; and how many those are."""
        missing = spell(model.vocabulary.words[EOS + 1 :], self.tokens, lexicon).missing
        note_missing(missing)
        is_kept = np.ones(len(model.vocabulary), bool)
        is_kept[model.vocabulary.ids(missing)] = False
        return restrict(model, is_kept), len(missing)

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        refuse_links_out(self._needed_files(), self.folder)
        lexicon = list({entry[:2]: entry for entry in (*self.pronunciations(), *new)}.values())
        ngrams, missing = self._spellable(backoff_form(model), lexicon)
        weights = first_weights(ngrams)
        # Weights that were tuned for a small model do not suit a large one.
        if (self.folder / MODEL_FILE).is_file() and first_weights(self._model) == weights:
            weights = self.weights()
        copy_folder(self.folder, folder, [*_NOT_COPIED, *self._replaced_files()])
        with open_sink(folder / MODEL_FILE) as sink:
            write_binary(ngrams, sink)
        write_weights(weights, len(self.tokens.names), folder / WEIGHTS_FILE)
        written = [MODEL_FILE, WEIGHTS_FILE, *self._write_own(folder, ngrams, weights, lexicon)]
        if lexicon:
            lines = (" ".join([e.word, repr(e.probability or 1.0), *e.phones]) for e in lexicon)
            write_text(folder / LEXICON_FILE, as_lines(lines))
            written.append(LEXICON_FILE)
        return {"files_written": written, "unspellable_words": missing}
