"""Bayesian interpolation: one back-off model whose mixture weights depend on the history.

A task is a kind of speech with mixture weights of its own. A history h makes each task t more or
less likely, P(t | h) being proportional to prior(t) * P(h | t), and the weights after h are the
tasks' weights averaged under P(t | h). The method is Allauzen and Riley's (2011).
"""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.merging import SharedNgrams
from wfstadapt.lm.mix.weights import Weights, checked_weights, em_weights, tune_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form, probabilities
from wfstadapt.lm.trie import ROOT
from wfstadapt.lm.vocabulary import BOS, Vocabulary

# The weights of all the text count as this many tokens of each task, so a tiny task gets no zeros.
_POOLED_TOKENS = 10


def tune_tasks(models: Sequence[LanguageModel], tasks: Sequence[Corpus]) -> Float64s:
    """A row of mixture weights for each task's text."""
    pooled = tune_weights(models, Corpus.concatenate(tasks))
    vocabulary = Vocabulary.union([model.vocabulary for model in models])
    rows = []
    for task in tasks:
        own = em_weights(token_probabilities(models, task, vocabulary))
        rows.append(np.average([own, pooled], axis=0, weights=[len(task.tokens), _POOLED_TOKENS]))
    return np.array(rows)


def _history_weights(shared: SharedNgrams, tasks: Float64s, priors: Float64s) -> Float64s:
    """A row for each component, a column for each history."""
    trie = shared.trie
    last_word = probabilities(np.stack([v[: trie.histories] for v in shared.component_log10]))
    if trie.order > 1:
        last_word[:, BOS + 1] = 1
    levels = [(trie.level(n), trie.parents(n)) for n in range(1, trie.order)]
    joint = np.zeros(last_word.shape)
    for weights, prior in zip(tasks, priors, strict=True):
        likelihood = weights @ last_word
        likelihood[ROOT] = prior
        for level, parents in levels:
            likelihood[level] *= likelihood[parents]
        joint += np.outer(weights, likelihood)
    # A history that no task allows tells nothing.
    joint[:, ~joint.any(axis=0)] = joint[:, [ROOT]]
    result: Float64s = joint / joint.sum(axis=0)
    return result


def bayes_merged(
    models: Sequence[LanguageModel],
    priors: Weights,
    task_weights: Sequence[Weights] | Float64s | None = None,
) -> NgramModel:
    """Return one back-off model of `models`, with mixture weights that depend on the history.

    `priors` has the probability of each task, and `task_weights` a row of mixture weights for each.
    Without it, each model is a task of its own.
    """
    rows = np.eye(len(models)) if task_weights is None else task_weights
    tasks = np.array([checked_weights(row, len(models)) for row in rows])
    priors = checked_weights(priors, len(tasks))
    used = priors @ tasks > 0
    ngrams = [backoff_form(model) for model, is_used in zip(models, used, strict=True) if is_used]
    shared = SharedNgrams.of(ngrams, Vocabulary.union([model.vocabulary for model in ngrams]))
    return shared.merged_by_history(_history_weights(shared, tasks[:, used], priors))
