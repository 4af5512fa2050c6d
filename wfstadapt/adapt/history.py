"""What an adapter has worked out from the earlier sentences of a document, kept as they grow."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from wfstadapt.lm.context import Context, Sentence

S = TypeVar("S")


@dataclass
class _Entry(Generic[S]):
    sentences: list[Sentence]
    states: list[S]
    """One before each sentence, and one after the last."""


class HistoryCache(Generic[S]):
    """A state that is folded over a history, each sentence once, however often it is asked for.

    `advance(state, sentences)` gives the state after each of some further sentences, and must not
    change `state`. For the log likelihood under many models, it is `state + cumsum(rows)`.
    Documents may come in any order; past `room` sentences, the least recently used are dropped.
    """

    def __init__(
        self,
        start: S,
        advance: Callable[[S, Sequence[Sentence]], Iterable[S]],
        room: int = 20_000,
    ) -> None:
        self._start, self._advance, self._room = start, advance, room
        self._entries: OrderedDict[Hashable, _Entry[S]] = OrderedDict()
        self._held = 0

    def after(self, context: Context) -> S:
        """The state after the whole of the context's history."""
        history = context.history
        if not history:
            return self._start
        # Histories with one origin are starts of one list. Any other must be compared.
        origin = getattr(history, "origin", None)
        key = context.document if origin is None else origin
        entry = self._entries.pop(key, None) or _Entry([], [self._start])
        self._held -= len(entry.sentences)
        known = min(len(history), len(entry.sentences))
        if origin is None and list(history)[:known] != entry.sentences[:known]:
            entry, known = _Entry([], [self._start]), 0
        if new := history[known:]:
            entry.states += self._advance(entry.states[-1], new)
            entry.sentences += new
        self._held += len(entry.sentences)
        while self._held > self._room and self._entries:
            self._held -= len(self._entries.popitem(last=False)[1].sentences)
        self._entries[key] = entry
        return entry.states[len(history)]
