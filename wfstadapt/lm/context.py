"""What is known of an utterance when its model is chosen."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import overload

from wfstadapt.errors import InputError
from wfstadapt.formats.text.table import Table

Sentence = tuple[str, ...]


@dataclass(frozen=True)
class Context:
    """What an adapter may know of an utterance. It never holds the utterance's own reference.

    `id` names the utterance, and `document` the dialogue, story or speaker that it belongs to.
    """

    id: str = ""
    document: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    """The utterance's other columns, by lower-case name: a label, a caller, a topic."""
    history: Sequence[Sentence] = ()
    """The earlier sentences of the document, oldest first."""
    first_pass: Sentence | None = None
    """A decoder's hypothesis of this utterance."""
    story: Sequence[Sentence] = ()
    """A decoder's hypotheses of the whole document. Its utterances share one such object."""


def place_in_story(context: Context) -> int | None:
    """Where the utterance's first pass stands. Words alone cannot tell: a story may repeat them."""
    story, own, place = context.story, context.first_pass, len(context.history)
    if own is None:
        return None
    if place < len(story) and story[place] is own:
        return place
    same = (i for i, words in enumerate(story) if words == own)
    return min(same, key=lambda i: (story[i] is not own, abs(i - place)), default=None)


class _Prefix(Sequence[Sentence]):
    """The start of a list, without the copy that would make long documents quadratic."""

    def __init__(self, sentences: list[Sentence], length: int, origin: object) -> None:
        self._sentences = sentences
        self._length = length
        self.origin = origin
        """One object for all prefixes of a list, so that work on a shorter one can be reused."""

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Sentence]:
        return islice(self._sentences, self._length)

    def __reversed__(self) -> Iterator[Sentence]:
        return map(self._sentences.__getitem__, reversed(range(self._length)))

    @overload
    def __getitem__(self, index: int) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sentence]: ...
    def __getitem__(self, index: int | slice) -> Sentence | list[Sentence]:
        chosen = range(self._length)[index]
        if isinstance(chosen, int):
            return self._sentences[chosen]
        return [self._sentences[i] for i in chosen]


def contexts_of(
    columns: Mapping[str, Sequence[str]],
    heard: Sequence[Sentence | None],
    first_pass: Mapping[str, Sentence] | None = None,
) -> list[Context]:
    """Return a context for each row of `columns`, a table in spoken order within each document.

    `heard` is what later rows of the document may see of each row: its reference when scoring text,
    its hypothesis when rescoring, None for nothing. `first_pass` has a decoder's hypotheses by id.
    A row's document is its `document` column, else its `speaker`; with neither, each row stands
    alone.
    """
    first_pass = first_pass or {}
    ids = columns.get("id") or [str(row + 1) for row in range(len(heard))]
    named = columns.get("document") or columns.get("speaker") or ids
    documents = [document or utterance for document, utterance in zip(named, ids, strict=True)]
    stories: dict[str, list[Sentence]] = {}
    for utterance, document in zip(ids, documents, strict=True):
        if utterance in first_pass:
            stories.setdefault(document, []).append(first_pass[utterance])
    # `tagged` is the reference too, with slot marks.
    visible = {name: values for name, values in columns.items() if name not in ("text", "tagged")}
    spoken: dict[str, list[Sentence]] = {}
    origins = {document: object() for document in set(documents)}
    contexts = []
    for row, (utterance, document, words) in enumerate(zip(ids, documents, heard, strict=True)):
        earlier = spoken.setdefault(document, [])
        contexts.append(
            Context(
                id=utterance,
                document=document,
                fields={name: values[row] for name, values in visible.items()},
                history=_Prefix(earlier, len(earlier), origins[document]),
                first_pass=first_pass.get(utterance),
                story=stories.get(document, ()),
            )
        )
        if words is not None:
            earlier.append(words)
    return contexts


def text_contexts(
    table: Table, heard: Sequence[Sentence], first_pass: Mapping[str, Sentence] | None = None
) -> list[Context]:
    """`contexts_of` a text that is scored or tuned on. With no other column, it is one document."""
    if first_pass is not None and first_pass.keys().isdisjoint(table.column("id")):
        raise InputError(
            "none of its ids has a first-pass hypothesis",
            "Give the decoder's output for these utterances.",
            path=table.name,
        )
    columns = table.columns if len(table.columns) > 1 else {"document": [table.name] * len(table)}
    return contexts_of(columns, heard, first_pass)
