"""Scores and perplexity of text under any adapter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Bools, Bytes, Float32s, Float64s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.lm.context import Context, Sentence, text_contexts
from wfstadapt.lm.corpus import Corpus, read_row_sentences, read_rows
from wfstadapt.lm.model import IMPOSSIBLE_LOG10, Adapter, LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import UNK, Vocabulary


@dataclass(frozen=True)
class Perplexity:
    """`log10` is the sum over `tokens`: each `</s>`, and each word that has a probability."""

    perplexity: float
    log10: float
    words: int
    sentences: int
    oovs: int
    zero_probability: int
    tokens: int


@dataclass(frozen=True, eq=False)
class Scores:
    """Arrays that run parallel to the corpus's tokens."""

    corpus: Corpus
    log10: Float32s
    unknown: Bools
    matched: Bytes | None
    """The length of the n-gram that matched, if the model is one back-off model."""
    normalized: bool = True

    def token_log10(self) -> Float32s:
        """With unknown words as `<unk>`, and IMPOSSIBLE_LOG10 in place of probability 0."""
        if self.log10.min(initial=0) > -np.inf:
            return self.log10
        return np.where(self.log10 == -np.inf, np.float32(IMPOSSIBLE_LOG10), self.log10)

    def sentence_log10(self) -> Float64s:
        return self.corpus.sentence_sums(self.token_log10())

    def perplexity(self, over: Vocabulary | None = None) -> Perplexity:
        """`over` leaves out the words outside it too, so that two models can be compared."""
        if not self.normalized:
            raise InputError(
                "the model's scores do not sum to one, so it has no perplexity",
                "Use `score` for the scores as they are.",
            )
        unknown = self.unknown
        if over is not None:
            unknown = unknown | (self.corpus.ids_in(over, missing=UNK) == UNK)
        counted = ~unknown & np.isfinite(self.log10)
        tokens, oovs = int(np.count_nonzero(counted)), int(np.count_nonzero(unknown))
        log10 = float(self.log10.sum(dtype=np.float64, where=counted))
        with np.errstate(over="ignore"):
            value = float(np.power(10.0, -log10 / tokens)) if tokens else float("nan")
        return Perplexity(
            perplexity=value,
            log10=log10,
            words=len(counted) - len(self.corpus),
            sentences=len(self.corpus),
            oovs=oovs,
            zero_probability=len(counted) - tokens - oovs,
            tokens=tokens,
        )


def score(model: Adapter, corpus: Corpus, contexts: Sequence[Context] | None = None) -> Scores:
    """Score each sentence of `corpus` with `model`. An adapter chooses by its entry in `contexts`.

    The result has `log10` and `unknown`, arrays with an entry for each word and `</s>`, and the
    methods `sentence_log10()` and `perplexity()`. Unknown words are scored as `<unk>`.
    """
    tokens = corpus.ids_in(model.vocabulary, missing=UNK)
    unknown, matched = tokens == UNK, None
    if model.stand_in != UNK:
        tokens[unknown] = model.stand_in
    if isinstance(model, LanguageModel) and UNK in tokens:
        model = model.opened()
    if isinstance(model, NgramModel):
        log10, matched = model.token_matches(tokens)
    elif contexts is None:
        log10 = model.model_for(Context()).token_log10(tokens)
    else:
        if len(contexts) != len(corpus):
            raise ValueError("there must be one context for each sentence")
        log10 = np.empty(len(tokens), np.float32)
        done = 0
        for chosen, run in groupby(map(model.model_for, progress.track(contexts, "scoring"))):
            begin, done = done, done + sum(1 for _ in run)
            span = slice(corpus.offsets[begin], corpus.offsets[done])
            log10[span] = chosen.token_log10(tokens[span])
    return Scores(corpus, log10, unknown, matched, model.is_normalized)


def perplexity(
    model: Adapter, corpus: Corpus, contexts: Sequence[Context] | None = None
) -> Perplexity:
    """Measure `model` on `corpus`. `contexts` has one for each sentence, for an adapter.

    The result has the `perplexity` and the total `log10` over `tokens`, which include `</s>` but
    not unknown words (`oovs`) or those of `zero_probability`. It also counts `words` and
    `sentences`.
    """
    return score(model, corpus, contexts).perplexity()


def score_file(
    model: Adapter,
    path: StrPath,
    options: TextOptions = AS_WRITTEN,
    first_pass: Mapping[str, Sentence] | None = None,
) -> Scores:
    """Return the `score` of `model` on the TEXT at `path`, which is read with `options`.

    An adapter sees each row's other columns, the earlier sentences of its document, and
    `first_pass`, a decoder's hypotheses by utterance id.
    """
    if isinstance(model, LanguageModel):
        return score(model, read_row_sentences(path, options, model.vocabulary))
    table, corpus = read_rows(path, options, model.vocabulary)
    return score(model, corpus, text_contexts(table, list(corpus), first_pass))
