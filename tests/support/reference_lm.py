"""A back-off model in plain dictionaries, as the textbooks define it, to test against."""

import math
import random
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary

WORDS = ("a", "b", "c", "d", "e")


@dataclass
class ReferenceModel:
    order: int
    entries: dict
    """From a tuple of words to (log10 probability, log10 back-off weight)."""

    @classmethod
    def from_model(cls, model):
        entries = {}
        for n in range(1, model.order + 1):
            nodes = np.arange(len(model.trie), dtype=np.int32)[model.trie.level(n)]
            for node, ids in zip(nodes, model.trie.ngrams(nodes, n), strict=True):
                backoff = float(model.backoff[node]) if n < model.order else 0.0
                words = tuple(model.vocabulary[i] for i in ids)
                entries[words] = (float(model.log10[node]), backoff)
        if not model.is_open:
            del entries[(model.vocabulary[0],)]
        return cls(model.order, entries)

    @property
    def words(self):
        """All that can be predicted: `</s>` too, but not `<s>`."""
        return [ngram[0] for ngram in self.entries if len(ngram) == 1 and ngram != ("<s>",)]

    def log10(self, history, word):
        """A word that the model lacks has probability 0."""
        history = tuple(history)[-(self.order - 1) :] if self.order > 1 else ()
        if (*history, word) in self.entries:
            return self.entries[(*history, word)][0]
        if not history:
            return -math.inf
        return self.entries.get(history, (0, 0))[1] + self.log10(history[1:], word)

    def token_log10(self, sentence):
        words = ["<s>", *sentence, "</s>"]
        return [self.log10(words[:i], words[i]) for i in range(1, len(words))]

    def sentence_log10(self, sentence):
        return sum(self.token_log10(sentence))

    def total(self, history):
        return sum(10 ** self.log10(history, word) for word in self.words)

    def to_model(self):
        vocabulary = Vocabulary(self.words)
        levels = [[g for g in self.entries if len(g) == n] for n in range(1, self.order + 1)]
        matrices = [
            vocabulary.ids(word for ngram in level for word in ngram).reshape(-1, n)
            for n, level in enumerate(levels, 1)
        ]
        trie, nodes = Trie.of_ngrams(len(vocabulary), matrices)
        log10 = np.full(len(trie), -np.inf, np.float32)
        backoff = np.zeros(len(trie), np.float32)
        log10[0] = 0
        for level, level_nodes in zip(levels, nodes, strict=True):
            for ngram, node in zip(level, level_nodes, strict=True):
                log10[node], backoff[node] = self.entries[ngram]
        return NgramModel(vocabulary, trie, log10, backoff[: trie.histories])

    def arpa_text(self):
        levels = [[g for g in self.entries if len(g) == n] for n in range(1, self.order + 1)]
        lines = ["\\data\\", *(f"ngram {n}={len(level)}" for n, level in enumerate(levels, 1))]
        for n, level in enumerate(levels, 1):
            lines += ["", f"\\{n}-grams:"]
            for ngram in level:
                log10, backoff = self.entries[ngram]
                tail = f"\t{backoff:.8g}" if n < self.order else ""
                lines.append(f"{log10:.8g}\t{' '.join(ngram)}{tail}")
        return "\n".join([*lines, "", "\\end\\", ""])


def random_model(seed, order=3, words=WORDS, open_vocabulary=True, with_suffixes=True):
    """It sums to one in every history. Unless `with_suffixes`, an n-gram's suffix may be absent."""
    rng = random.Random(seed)
    predicted = ["<unk>"] * open_vocabulary + ["</s>", *words]

    def share_out(mass, count):
        shares = [rng.uniform(0.1, 1) for _ in range(count)]
        return [math.log10(mass * share / sum(shares)) for share in shares]

    model = ReferenceModel(order, {("<s>",): (-99.0, 0.0)})
    for word, log10 in zip(predicted, share_out(1, len(predicted)), strict=True):
        model.entries[(word,)] = (log10, 0.0)
    for n in range(1, order):
        for history in [g for g in model.entries if len(g) == n and g[-1] != "</s>"]:
            allowed = [
                w for w in predicted if not with_suffixes or (*history[1:], w) in model.entries
            ]
            listed = rng.sample(allowed, rng.randint(0, min(len(allowed), len(predicted) - 1, 4)))
            if not listed:
                continue
            mass = rng.uniform(0.05, 0.95)
            room = 1 - sum(10 ** model.log10(history[1:], word) for word in listed)
            model.entries[history] = (model.entries[history][0], math.log10((1 - mass) / room))
            for word, log10 in zip(listed, share_out(mass, len(listed)), strict=True):
                model.entries[(*history, word)] = (log10, 0.0)
    return model


def backoff_models(**fixed):
    """A strategy over `random_model`. Keywords fix its arguments."""
    free = {
        "seed": st.integers(0, 10**6),
        "order": st.integers(1, 4),
        "words": st.lists(st.sampled_from(WORDS), min_size=2, unique=True),
        "open_vocabulary": st.booleans(),
        "with_suffixes": st.booleans(),
    }
    return st.builds(random_model, **free | {name: st.just(value) for name, value in fixed.items()})


def sentences(words=WORDS, max_words=8):
    return st.lists(st.sampled_from(list(words)), max_size=max_words)
