"""A Hugging Face CTC model as a recogniser."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.recognizers.ctc.kind import CtcRecognizer
from wfstadapt.recognizers.ctc.tokenizers import tokens_with_tokenizer
from wfstadapt.recognizers.hugging_face import decoder_files
from wfstadapt.recognizers.hugging_face.acoustic import AcousticModel
from wfstadapt.recognizers.hugging_face.clients import GreedyClient, SearchClient
from wfstadapt.recognizers.hugging_face.layout import CONFIG, find_layout, is_speech_model
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.search.ctc_search import CtcSearch
from wfstadapt.search.options import CtcSearchOptions


class HuggingFaceCtc(CtcRecognizer):
    kind = "Hugging Face CTC"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.layout = find_layout(folder)

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return is_speech_model(folder)

    def _read_tokens(self) -> Tokens:
        return tokens_with_tokenizer(self.layout.tokens)

    def _model_path(self) -> Path | None:
        return super()._model_path() or decoder_files.published_model(self.folder)

    def _untuned_weights(self) -> CtcSearchOptions:
        if decoder_files.published_model(self.folder):
            return decoder_files.published_weights(self.folder)
        return super()._untuned_weights()

    def _needed_files(self) -> Iterable[Path]:
        layout = self.layout
        return [self.folder / CONFIG, layout.tokens, *layout.features, *layout.weights]

    def _replaced_files(self) -> Collection[str]:
        return [decoder_files.FOLDER]

    def _write_own(
        self,
        folder: Path,
        model: NgramModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        return decoder_files.write_decoder_files(self.folder, folder, model, self.tokens)

    @cached_property
    def acoustic(self) -> AcousticModel:
        return AcousticModel(self.folder, self.layout)

    @cached_property
    def _search(self) -> CtcSearch | None:
        if self._model is None:
            return None
        return CtcSearch(self._model, self.tokens, lexicon=self.pronunciations())

    def client(self, settings: Settings | None = None) -> Client:
        # Only tuning gives settings.
        logits = self.acoustic.remembering() if settings else self.acoustic.logits
        if self._search is None:
            return GreedyClient(logits, self.acoustic.sample_rate, self.tokens)
        search = self._search.changed(options=self.weights(settings))
        return SearchClient(logits, self.acoustic.sample_rate, search)
