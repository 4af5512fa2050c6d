"""Reading all the text that `adapt` is given."""

from collections.abc import Sequence
from dataclasses import dataclass

from wfstadapt.arrays import Float64s
from wfstadapt.errors import StrPath
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.language.preparation import PrepareOptions
from wfstadapt.language.training_text import documents_figures, read_documents
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.model import LanguageModel, Record


@dataclass(frozen=True, eq=False)
class Texts:
    corpora: list[Corpus]
    """One for each text, and then for each file or folder of documents."""
    sentence_weights: list[Float64s | None]
    documents: list[Sequence[str] | None]
    """The name of each sentence's document, where that is known."""
    tune: Corpus | None
    figures: Record


@dataclass(frozen=True)
class TextReading:
    text: TextOptions
    tune: TextOptions
    documents: PrepareOptions

    def read(
        self,
        model: LanguageModel | None,
        texts: Sequence[StrPath],
        documents: Sequence[StrPath],
        tune: StrPath | None,
    ) -> Texts:
        """They follow the spelling of the model, if there is one."""
        vocabulary = None if model is None else model.vocabulary
        corpora = [read_corpus(text, self.text, vocabulary) for text in texts]
        spoken = [read_documents([path], model, self.documents) for path in documents]
        return Texts(
            [*corpora, *(text.corpus for text in spoken)],
            [*(None for _ in texts), *(text.weights for text in spoken)],
            [*(None for _ in texts), *(text.table.column("document") for text in spoken)],
            read_corpus(tune, self.tune, vocabulary) if tune else None,
            documents_figures(spoken) if spoken else {},
        )
