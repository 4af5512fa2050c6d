"""Scores and perplexity of text under any adapter."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Bools, Bytes, Float32s, Float64s, Int32s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.lm.context import Context, Sentence, text_contexts
from wfstadapt.lm.corpus import Corpus, map_row_tokens, read_row_sentences, read_rows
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
        return joint_perplexity([self], over)


class _RunningSum:
    """Adds in numpy's own runs, so that the last digit does not depend on the pieces."""

    def __init__(self) -> None:
        self._done = 0.0
        self._values, self._counted = np.zeros(0, np.float32), np.zeros(0, bool)

    def _up_to(self, end: int) -> float:
        values, counted = self._values[:end], self._counted[:end]
        return float(values.sum(dtype=np.float64, where=counted, initial=self._done))

    def add(self, values: Float32s, counted: Bools) -> None:
        self._values = np.concatenate([self._values, values])
        self._counted = np.concatenate([self._counted, counted])
        end = len(self._values) - len(self._values) % np.getbufsize()
        self._done = self._up_to(end)
        self._values, self._counted = self._values[end:], self._counted[end:]

    def total(self) -> float:
        return self._up_to(len(self._values))


def joint_perplexity(pieces: Iterable[Scores], over: Vocabulary | None = None) -> Perplexity:
    """`Scores.perplexity` of the text that these pieces make up."""
    running = _RunningSum()
    size = sentences = tokens = oovs = 0
    for piece in pieces:
        if not piece.normalized:
            raise InputError(
                "the model's scores do not sum to one, so it has no perplexity",
                "Use `score` for the scores as they are.",
            )
        unknown = piece.unknown
        if over is not None:
            unknown = unknown | (piece.corpus.ids_in(over, missing=UNK) == UNK)
        counted = ~unknown & np.isfinite(piece.log10)
        running.add(piece.log10, counted)
        size += len(counted)
        sentences += len(piece.corpus)
        tokens += int(np.count_nonzero(counted))
        oovs += int(np.count_nonzero(unknown))
    log10 = running.total()
    with np.errstate(over="ignore"):
        value = float(np.power(10.0, -log10 / tokens)) if tokens else float("nan")
    return Perplexity(
        perplexity=value,
        log10=log10,
        words=size - sentences,
        sentences=sentences,
        oovs=oovs,
        zero_probability=size - tokens - oovs,
        tokens=tokens,
    )


def score(model: Adapter, corpus: Corpus, contexts: Sequence[Context] | None = None) -> Scores:
    """Score each sentence of `corpus` with `model`. An adapter chooses by its entry in `contexts`.

    The result has `log10` and `unknown`, arrays with an entry for each word and `</s>`, and the
    methods `sentence_log10()` and `perplexity()`. Unknown words are scored as `<unk>`.
    """
    return _scores(model, corpus, corpus.ids_in(model.vocabulary, missing=UNK), contexts)


def _scores(
    model: Adapter, corpus: Corpus, tokens: Int32s, contexts: Sequence[Context] | None = None
) -> Scores:
    """`tokens` are those of the corpus, as the model's ids."""
    unknown, matched = tokens == UNK, None
    if model.stand_in != UNK:
        tokens = np.where(unknown, np.int32(model.stand_in), tokens)
    if isinstance(model, LanguageModel) and not isinstance(model, NgramModel) and UNK in tokens:
        model = model.opened()
    if isinstance(model, NgramModel):
        log10, matched = model.token_matches(tokens, opened=True)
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


def score_file_in_pieces(
    model: Adapter,
    path: StrPath,
    options: TextOptions = AS_WRITTEN,
    first_pass: Mapping[str, Sentence] | None = None,
) -> Iterator[Scores]:
    """`score_file` for runs of sentences, so that a back-off model needs no room for the text.

    A piece's corpus may have `<unk>` in place of the unknown words.
    """
    if not isinstance(model, NgramModel):
        return iter([score_file(model, path, options, first_pass)])
    return map_row_tokens(
        lambda tokens: _scores(model, Corpus(model.vocabulary, tokens), tokens),
        path,
        options,
        model.vocabulary,
    )
