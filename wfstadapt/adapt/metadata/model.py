"""The fitted adapter: it finds a key's leaf, and gives that leaf's model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property, partial
from typing import Annotated, Self, TypedDict

import numpy as np

from wfstadapt.adapt.metadata.cache import ModelCache
from wfstadapt.adapt.metadata.key_tree import KeyTree
from wfstadapt.adapt.metadata.settings import Settings
from wfstadapt.adapt.metadata.weighting import OrderCounts, Weighting
from wfstadapt.arrays import Float32s, Float64s
from wfstadapt.errors import StrPath, note
from wfstadapt.formats.text.table import column_key
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.lm.model import Adapter, LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel, as_log10, backoff_form
from wfstadapt.lm.vocabulary import EOS

POOLED = "pooled"
_ARRAYS = ("ngram", "leaf", "count", "distances")
_STORIES_KEPT = 4096


class _StoredOrder(TypedDict):
    ngram: str
    leaf: str
    count: str
    distances: str
    discounts: list[Annotated[float, "a discount", lambda value: 0 <= value <= 10]]


class MetadataModel(Adapter):
    """A back-off model for each leaf of a tree of keys, built when it is first asked for."""

    kind = "metadata"

    def __init__(
        self, by: str, tree: KeyTree, weighting: Weighting, settings: Settings, place_unseen: bool
    ) -> None:
        self.by, self.tree, self.weighting, self.settings = by, tree, weighting, settings
        self.place_unseen = place_unseen
        self.pooled = weighting.pooled
        self.vocabulary = self.pooled.vocabulary
        self._cache = ModelCache(partial(weighting.model, phi=settings.phi), self.pooled)
        self._stories: dict[int, tuple[Sequence[Sentence], int | None]] = {}
        self._missed_column = False

    @property
    def reads_words(self) -> bool:
        return self.place_unseen and len(self.tree.leaves) > 1

    def model_for(self, context: Context) -> NgramModel:
        return self.leaf_model(self.leaf_for(context))

    def leaf_model(self, leaf: int | None) -> NgramModel:
        """None gives the pooled model."""
        return self.pooled if leaf is None or len(self.tree.leaves) == 1 else self._cache[leaf]

    def leaf_for(self, context: Context) -> int | None:
        """The key's leaf; for an unseen key, the one that its first-pass words point to, if any."""
        leaf = self.tree.leaf_of.get(self._key_of(context))
        if leaf is not None or not self.reads_words:
            return leaf
        if not (story := context.story):
            return self.place([context.first_pass]) if context.first_pass else None
        # Holding the story keeps its id from passing to another.
        if (placed := self._stories.get(id(story))) is None:
            if len(self._stories) >= _STORIES_KEPT:
                self._stories.clear()
            placed = self._stories[id(story)] = story, self.place(story)
        return placed[1]

    def _key_of(self, context: Context) -> str:
        if self.by in context.fields:
            return context.fields[self.by].strip()
        for name, value in context.fields.items():
            if column_key(name) == column_key(self.by):
                return value.strip()
        if (context.id or context.fields) and not self._missed_column:
            self._missed_column = True
            note(f"the model goes by '{self.by}', which is not given, so every key counts as new")
        return ""

    @cached_property
    def _evidence(self) -> tuple[Float64s, Float32s]:
        """log10 of each leaf's share of the keys, and of P(word | leaf) / P(word) by word."""
        keys = np.array([len(leaf.keys) for leaf in self.tree.leaves])
        pooled = self.pooled.log10[self.pooled.trie.level(1)]
        ratios = np.empty((len(pooled), len(keys)), np.float32)
        for leaf in range(len(keys)):
            ratios[:, leaf] = as_log10(self.weighting.unigrams(leaf, self.settings.phi)) - pooled
        return np.log10(keys / keys.sum()), ratios

    def place(self, sentences: Sequence[Sentence]) -> int | None:
        """The likeliest leaf to have said these words, or None if the pooled model is likelier.

        Beforehand, the pooled model is as likely as all leaves together, so few words move nothing.
        """
        prior, ratios = self._evidence
        words = self.vocabulary.ids([word for sentence in sentences for word in sentence])
        distinct, counts = np.unique(words[words > EOS], return_counts=True)
        odds = prior + counts @ ratios[distinct]
        return int(odds.argmax()) if odds.max() > 0 else None

    def fixed_models(self) -> tuple[Mapping[str, LanguageModel], Mapping[str, str]]:
        names = {key: self.tree.name(leaf) for key, leaf in self.tree.leaf_of.items()}
        return _ModelsByName(self), names

    def summary(self) -> Record:
        return {
            "by": self.by,
            "order": self.pooled.order,
            "words": self.pooled.sizes[0],
            "ngrams": self.pooled.sizes,
            "keys": len(self.tree.leaf_of),
            "leaves": len(self.tree.leaves),
            **asdict(self.settings),
        }

    def describe(self, context: Context | None = None) -> Record:
        record = {"kind": self.kind, **self.summary()}
        record["unseen_keys"] = "placed by first-pass words" if self.place_unseen else POOLED
        if context is not None:
            leaf = self.leaf_for(context)
            record["key_is_known"] = self._key_of(context) in self.tree.leaf_of
            record["chosen"] = POOLED if leaf is None else self.tree.name(leaf)
            if leaf is not None:
                record["its_keys"] = self.tree.leaves[leaf].keys
        record["key_tree"] = self.tree.rows()
        return record

    def draw(self, path: StrPath) -> None:
        self.tree.draw(path, self.by)

    class Stored(TypedDict):
        by: str
        settings: Settings
        place_unseen: bool
        pooled: LanguageModel
        orders: list[_StoredOrder]
        tree: KeyTree

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "by": self.by,
            "settings": asdict(self.settings),
            "place_unseen": self.place_unseen,
            "pooled": parts.model(self.pooled),
            "orders": [
                {name: parts.array(getattr(counts, name)) for name in _ARRAYS}
                | {"discounts": counts.discounts.tolist()}
                for counts in self.weighting.orders
            ],
            "tree": asdict(self.tree),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        pooled = backoff_form(parts.model(record["pooled"]))
        tree = KeyTree.from_record(record["tree"])
        orders = [
            OrderCounts(
                **{name: parts.array(stored[name]) for name in _ARRAYS},
                discounts=np.array(stored["discounts"], np.float64),
            )
            for stored in record["orders"]
        ]
        for counts, ngrams in zip(orders, pooled.trie.sizes, strict=True):
            counts.check(len(tree.leaves), ngrams)
        settings, weighting = Settings(**record["settings"]), Weighting(pooled, orders)
        return cls(record["by"], tree, weighting, settings, record["place_unseen"])


class _ModelsByName(Mapping[str, LanguageModel]):
    """Builds a model only when it is looked up, so that all need not be in memory at once."""

    def __init__(self, model: MetadataModel) -> None:
        self._model = model
        numbers = range(len(model.tree.leaves))
        self._leaves = {POOLED: None} | {model.tree.name(leaf): leaf for leaf in numbers}

    def __getitem__(self, name: str) -> LanguageModel:
        return self._model.leaf_model(self._leaves[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._leaves)

    def __len__(self) -> int:
        return len(self._leaves)
