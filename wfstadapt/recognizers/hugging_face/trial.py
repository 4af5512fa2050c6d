"""Trying a language model with no copy of the network, and no second run of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.recognizers.hugging_face.clients import SearchClient
from wfstadapt.recognizers.hugging_face.kind import HuggingFaceCtc
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.search.ctc_search import CtcSearch


class Trial(HuggingFaceCtc):
    """Its client hears what that of a copy with this model and these `new` spellings would."""

    def __init__(
        self, original: HuggingFaceCtc, model: NgramModel, new: Sequence[Pronunciation]
    ) -> None:
        super().__init__(original.folder)
        self._original, self._tried, self._new = original, model, new

    def client(self, settings: Settings | None = None) -> Client:
        original, weights = self._original, self._original.weights_for(self._tried)
        lexicon = [*original.pronunciations(), *self._new]
        options = replace(weights, **dict[str, Any](settings or {}))
        search = CtcSearch(self._tried, original.tokens, options, lexicon)
        return SearchClient(original.acoustic.remembering(), original.acoustic.sample_rate, search)
