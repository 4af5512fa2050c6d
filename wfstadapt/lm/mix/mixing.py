"""The ways to mix models, each from given weights or from held-out text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.lm.context import Context, text_contexts
from wfstadapt.lm.corpus import Corpus, read_corpus, read_rows
from wfstadapt.lm.mix.adaptive_mixture import AdaptiveMixture, mixture_of
from wfstadapt.lm.mix.bayes import bayes_merged, tune_tasks
from wfstadapt.lm.mix.product import Product, tune_product
from wfstadapt.lm.mix.weights import Weights, checked_weights, em_weights, tune_weights
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import probabilities
from wfstadapt.lm.rules.case import in_one_case
from wfstadapt.lm.scoring import score
from wfstadapt.lm.vocabulary import UNK, Vocabulary


@dataclass(frozen=True, eq=False)
class TuningText:
    """Held-out sentences, with what an adapter may know of each, and the task that it is from."""

    corpus: Corpus
    contexts: Sequence[Context] | None = None
    tasks: Mapping[str, Corpus] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        paths: Sequence[StrPath],
        components: Sequence[Adapter],
        options: TextOptions = AS_WRITTEN,
        by: str | None = None,
    ) -> "TuningText":
        """Each value of the column `by` is a task; without it, each file is."""
        vocabulary = Vocabulary.union([component.vocabulary for component in components])
        if by is None and all(isinstance(component, LanguageModel) for component in components):
            texts = {str(path): read_corpus(path, options, vocabulary) for path in paths}
            return cls(Corpus.concatenate(list(texts.values())), None, texts)
        corpora, contexts, labels = [], [], []
        for path in paths:
            table, corpus = read_rows(path, options, vocabulary)
            corpora.append(corpus)
            contexts += text_contexts(table, list(corpus))
            labels += [str(path)] * len(table) if by is None else table.column(by)
        corpus = Corpus.concatenate(corpora)
        names, numbers = np.unique(labels, return_inverse=True)
        tasks = {name: corpus.select(numbers == i) for i, name in enumerate(names.tolist())}
        return cls(corpus, contexts, tasks)


@dataclass(frozen=True, eq=False)
class Mixed:
    model: Adapter
    figures: Record
    """What was chosen on the way."""


def _tuned_linear(components: Sequence[Adapter], text: TuningText) -> Float64s:
    if text.contexts is None:
        return tune_weights([model.model_for(Context()) for model in components], text.corpus)
    vocabulary = Vocabulary.union([component.vocabulary for component in components])
    alone = (AdaptiveMixture([component], [1], vocabulary) for component in components)
    terms = probabilities(np.stack([score(a, text.corpus, text.contexts).log10 for a in alone]))
    return em_weights(terms[:, text.corpus.ids_in(vocabulary, missing=UNK) != UNK])


def _check_normalized(components: Sequence[Adapter]) -> None:
    if not all(component.is_normalized for component in components):
        raise InputError(
            "a component is not normalised, so EM cannot find its weight",
            "Give --weights, or mix that component again without --unnormalized.",
        )


def mix_linear(components: Sequence[Adapter], choice: Weights | TuningText) -> Mixed:
    """The exact run-time mixture. Its `as_ngram` is the merged model."""
    components = in_one_case(components)
    if isinstance(choice, TuningText):
        _check_normalized(components)
        choice = _tuned_linear(components, choice)
    mixture = mixture_of(components, choice)
    return Mixed(mixture, {"weights": mixture.weights})


def mix_log_linear(
    models: Sequence[LanguageModel], choice: Weights | TuningText, normalize: bool = True
) -> Mixed:
    """Weights are tuned for the normalised product, whether or not the result is."""
    weights = tune_product(models, choice.corpus) if isinstance(choice, TuningText) else choice
    product = Product(models, weights, normalize)
    all_words = Vocabulary.union([model.vocabulary for model in models])
    if lost := len(all_words) - len(product.vocabulary):
        note(
            f"{lost:,} words are missing from some component, and so from the product; "
            "to keep them, train all components with one --vocab"
        )
    return Mixed(product, {"weights": product.weights, "normalized": normalize})


def mix_bayes(
    models: Sequence[LanguageModel], priors: Weights | None = None, text: TuningText | None = None
) -> Mixed:
    """With several tasks in the text, each gets weights by EM, and by default its share as prior.

    Otherwise each model is a task of its own, and the priors are given, or else found by EM.
    """
    if text is None or len(text.tasks) < 2:
        if priors is None:
            if text is None:
                raise ValueError("give priors or a text")
            priors = tune_weights(models, text.corpus)
        priors = checked_weights(priors, len(models))
        return Mixed(bayes_merged(models, priors), {"weights": priors})
    sizes = np.array([len(task) for task in text.tasks.values()])
    if priors is not None and len(priors) != len(sizes):
        raise InputError(
            f"there are {len(priors)} priors for {len(sizes)} tasks",
            f"Give one for each of {', '.join(list(text.tasks)[:20])}, or none.",
        )
    priors = checked_weights(sizes / sizes.sum() if priors is None else priors, len(sizes))
    weights = tune_tasks(models, list(text.tasks.values()))
    tasks = [
        {"task": name, "sentences": size, "prior": prior, "weights": row}
        for name, size, prior, row in zip(text.tasks, sizes, priors, weights, strict=True)
    ]
    merged = bayes_merged(models, priors, weights)
    return Mixed(merged, {"weights": priors @ weights, "tasks": tasks})
