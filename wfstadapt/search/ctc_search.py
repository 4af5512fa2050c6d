"""Decoding a CTC model's output with any language model, and no graph."""

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Self

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.parallel import ordered_map
from wfstadapt.search.contexts import Job, Utterances, after_first_pass, in_context
from wfstadapt.search.lexicon import Lexicon
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.result import GrowingLabels, Recognized
from wfstadapt.search.saved import merged
from wfstadapt.search.stream import Stream, Workers, checked
from wfstadapt.search.tuning import Tuning, tune_weights

_Chosen = tuple[str, Matrix, LanguageModel]
# Threads take about so many scores at a time, so that they seldom wait for one another.
_BATCH_SCORES = 50_000


def _batches(chosen: Iterable[_Chosen]) -> Iterator[list[_Chosen]]:
    batch: list[_Chosen] = []
    size = 0
    for one in chosen:
        batch.append(one)
        size += getattr(one[1], "size", _BATCH_SCORES) + 1
        if size >= _BATCH_SCORES:
            yield batch
            batch, size = [], 0
    yield batch


class CtcSearch:
    """The first pass of a CTC model with these `tokens`, composed with `model` as it runs.

    `model` is a language model or an adapter of any kind. `options` has the weights and the beams.
    `lexicon` gives words' phones, or more spellings, each with a probability if wanted. `words`
    has the labels for lattices; words that it lacks get new ones.

    A result has `key`, `words`, `frames` (each word's first, and the one after its last), `cost`,
    and `is_complete`, which is false if no path reached the end of a sentence. If a lattice was
    asked for, it also has `lattice`, the words' `confidences`, and `nbest(count)`.
    """

    def __init__(
        self,
        model: Adapter,
        tokens: Tokens,
        options: CtcSearchOptions | None = None,
        lexicon: Sequence[Pronunciation] = (),
        words: SymbolTable | None = None,
    ) -> None:
        self.model, self.tokens = model, tokens
        self.options = options or CtcSearchOptions()
        self._workers = Workers(Lexicon(model.vocabulary, tokens, lexicon))
        self._labels = GrowingLabels(model.vocabulary, words)
        if isinstance(model, LanguageModel):
            # The first frames of a live stream should not wait for this.
            self._workers.give_back(self._workers.take(model))

    @property
    def words(self) -> SymbolTable:
        """The symbol table of all the lattices so far."""
        return self._labels.table()

    def changed(
        self,
        model: Adapter | None = None,
        options: CtcSearchOptions | None = None,
        lexicon: Sequence[Pronunciation] = (),
    ) -> Self:
        """Return a search with another `model`, other `options`, or a `lexicon` of more spellings.

        Without the last, only new words are spelled.
        """
        other, old = copy.copy(self), self._workers.lexicon
        other.model, other.options = model or self.model, options or self.options
        vocabulary = other.model.vocabulary
        if lexicon:
            other._workers = Workers(Lexicon(vocabulary, self.tokens, merged(old.entries, lexicon)))
        elif vocabulary != old.vocabulary:
            other._workers = Workers(Lexicon(vocabulary, self.tokens, old.entries, old))
        return other

    def _stream(self, key: str, model: LanguageModel, lattice: bool) -> Stream:
        worker = self._workers.take(model)
        worker.begin(self.options, lattice)
        return Stream(key, worker, self._labels, self._workers.give_back)

    def stream(
        self, key: str = "", lattice: bool = False, context: Context | None = None
    ) -> Stream:
        """Begin the utterance `key`, with the model for its `context`, and a `lattice` if asked.

        Return a stream with `feed(frames)` for any number of rows, `partial()` for the words so
        far, and `finish()` for the result. There is no second pass.
        """
        return self._stream(key, self.model.model_for(context or Context(id=key)), lattice)

    def _decode(self, key: str, matrix: Matrix, model: LanguageModel, lattice: bool) -> Recognized:
        try:
            if not len(logits := checked(matrix, self._workers.lexicon)):
                raise InputError("the matrix has no frames", "Check that the audio is not empty.")
        except InputError as error:
            named = InputError(f"in utterance {key}, {error.cause}", error.mend)
            return Recognized(key, error=named)
        stream = self._stream(key, model, lattice)
        stream.feed_checked(logits)
        return stream.finish()

    def decode(
        self, key: str, matrix: Matrix, lattice: bool = False, context: Context | None = None
    ) -> Recognized:
        """Return the result for the utterance `key`, with a `lattice` if asked.

        `matrix` has a row for each frame: log-probabilities, logits or probabilities. An adapter
        chooses its model by `context`. If it reads words, and that has no `first_pass`, the
        utterance is decoded twice.
        """
        context = context or Context(id=key)
        if self.model.reads_words and context.first_pass is None:
            heard = self._decode(key, matrix, self.model.model_for(context), False).words
            context = replace(context, first_pass=heard, story=context.story or [heard])
        result = self._decode(key, matrix, self.model.model_for(context), lattice)
        if result.error:
            raise result.error
        return result

    def _run(self, jobs: Iterable[Job], lattices: bool = False) -> Iterator[Recognized]:
        # Models are chosen on the caller's thread, in order, so an adapter needs no locks.
        chosen = ((key, matrix, self.model.model_for(known)) for key, matrix, known in jobs)
        return chain.from_iterable(
            ordered_map(lambda some: [self._decode(*x, lattices) for x in some], _batches(chosen))
        )

    def _results(
        self, matrices: Utterances, lattices: bool, context: Columns | None
    ) -> Iterator[Recognized]:
        if context is None and isinstance(self.model, LanguageModel):
            unused = Context()
            return self._run(((key, matrix, unused) for key, matrix in matrices), lattices)
        if self.model.reads_words:
            return self._run(after_first_pass(matrices, context, self._run), lattices)
        return self._run(in_context(matrices, context), lattices)

    def decode_all(
        self, matrices: Utterances, lattices: bool = False, context: Columns | None = None
    ) -> Iterator[Recognized]:
        """Yield a result for each id and matrix of `matrices`, in order, using all cores.

        They have `lattices` if asked. `context` is a table's columns, as for `rescore`. An adapter
        that reads words gets those of a first pass over all the utterances. One that cannot be
        decoded has no words, and its `error` says why.
        """
        partial = []
        for result in self._results(matrices, lattices, context):
            if not result.is_complete and not result.error:
                partial.append(result.key)
            yield result
        if partial:
            note(
                f"no path reached the end of a sentence in {listing(partial)}, "
                "so the best partial one was taken; a wider --beam may help"
            )

    def tune(
        self,
        matrices: Utterances,
        references: Mapping[str, Sequence[str]],
        context: Columns | None = None,
        fixed: Collection[str] = (),
    ) -> Tuning:
        """Find the scale, penalties and unknown-word cost with the fewest word errors.

        `references` has the words of the `matrices` by id, and `context` is as for `decode_all`.
        The options named in `fixed` stay. The result has `options`, `wer` and `wer_before`.
        """
        kept = [(key, matrix) for key, matrix in matrices if key in references]

        def results(options: CtcSearchOptions) -> Iterator[Recognized]:
            return self.changed(options=options)._results(kept, False, context)

        return tune_weights(results, references, self.options, fixed)
