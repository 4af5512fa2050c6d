"""A Hugging Face CTC model as a recogniser."""

from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.recognizers.ctc.kind import CtcRecognizer
from wfstadapt.recognizers.hugging_face import decoder_files, pipeline
from wfstadapt.recognizers.hugging_face.acoustic import AcousticModel
from wfstadapt.recognizers.hugging_face.clients import GreedyClient, SearchClient
from wfstadapt.recognizers.hugging_face.layout import Layout, find_layout, is_speech_model
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.search.ctc_search import CtcSearch
from wfstadapt.search.options import CtcSearchOptions


class HuggingFaceCtc(CtcRecognizer[Layout]):
    kind = "Hugging Face CTC"

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return is_speech_model(folder)

    def _find_layout(self) -> Layout:
        return find_layout(self.folder)

    def _model_path(self) -> Path | None:
        return super()._model_path() or decoder_files.published_model(self.folder)

    def _untuned_weights(self) -> CtcSearchOptions:
        if decoder_files.published_model(self.folder):
            return decoder_files.published_weights(self.folder)
        return super()._untuned_weights()

    def _replaced_files(self) -> Collection[str]:
        return [decoder_files.FOLDER]

    def _write_own(
        self,
        folder: Path,
        model: LanguageModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        ngrams = backoff_form(model)
        written = decoder_files.write_decoder_files(
            self.folder, folder, ngrams, self.tokens, self.is_confined
        )
        fits = decoder_files.can_decode(ngrams, self.tokens, self.layout)
        return written + pipeline.announce_language_model(folder) if fits else written

    def open_copy(self, folder: Path) -> Self:
        """With the same network, which then runs once on the tuning audio."""
        copy = super().open_copy(folder)
        copy.acoustic = self.acoustic
        return copy

    def usage(self, copy: Path) -> str:
        return pipeline.usage(copy)

    @cached_property
    def acoustic(self) -> AcousticModel:
        return AcousticModel(self.folder, self.layout)

    @cached_property
    def search(self) -> CtcSearch | None:
        if self._model is None:
            return None
        return CtcSearch(self._model, self.tokens, lexicon=self.pronunciations())

    def client(self, settings: Settings | None = None) -> Client:
        # Only tuning gives settings.
        logits = self.acoustic.remembering() if settings else self.acoustic.logits
        if self.search is None:
            return GreedyClient(logits, self.acoustic.sample_rate, self.tokens)
        search = self.search.changed(options=self.weights(settings))
        return SearchClient(logits, self.acoustic.sample_rate, search)
