"""A slot model from marked text."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wfstadapt.adapt.slots.expansion import called_slots
from wfstadapt.adapt.slots.marks import MarkedText, slot_token
from wfstadapt.adapt.slots.model import SlotModel
from wfstadapt.adapt.slots.slot import Slot
from wfstadapt.adapt.slots.values import ValueList, Values
from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.weights import tune_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity
from wfstadapt.lm.vocabulary import Vocabulary

# Each side keeps this much, whatever a small tuning text says, or its words would be impossible.
_MIN_WEIGHT = 1e-3


def _carrier_words(carriers: Corpus, slots: Mapping[str, Slot], given: Vocabulary) -> Vocabulary:
    """A marked value's words may also stand outside its slot. A list's come and go with it."""
    marked = (slot.marked.vocabulary for slot in slots.values() if slot.marked is not None)
    others = Vocabulary.union([given, *marked])
    plain = np.ones(len(others), bool)
    plain[others.ids(map(slot_token, called_slots(others)))] = False
    return Vocabulary.union([carriers.vocabulary, others.subset(plain)])


def _with_tuned_share(model: SlotModel, name: str, corpus: Corpus) -> SlotModel:
    from scipy.optimize import minimize_scalar

    slot = model.slots[name]

    def trial(share: float) -> SlotModel:
        return model.with_slots({name: replace(slot, share=float(share))})

    def cost(share: float) -> float:
        return -perplexity(trial(share), corpus).log10

    # A list is given for values that the text lacks, and the tuning text may well lack them too.
    bounds = (slot.share / 2, 0.99)
    best = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 2e-3})
    return trial(best.x) if best.fun < cost(slot.share) - 0.01 else model


def _with_tuned_base(model: SlotModel, base: LanguageModel, tuning: MarkedText) -> SlotModel:
    if 2 * len(tuning.spoken) >= len(tuning.carriers):
        weight = tune_weights([model.expansion, base], Corpus.from_sentences(tuning.spoken))[0]
    else:
        # Most sentences have a slot with no value, so only the carrier can be judged.
        weight = tune_weights([model.carrier, base], Corpus.from_sentences(tuning.carriers))[0]
    return model.with_base(base, float(np.clip(weight, _MIN_WEIGHT, 1 - _MIN_WEIGHT)))


def _tuned(model: SlotModel, tuning: MarkedText, tune_weight: bool) -> SlotModel:
    base = model.base if tune_weight else None
    shared = [name for name, slot in model.slots.items() if 0 < slot.share < 1]
    if shared and tuning.spoken:
        if base is not None:
            model = _with_tuned_base(model, base, tuning)
        corpus = Corpus.from_sentences(tuning.spoken)
        for name in shared:
            model = _with_tuned_share(model, name, corpus)
    return model if base is None else _with_tuned_base(model, base, tuning)


def fit_slots(
    text: MarkedText,
    lists: Mapping[str, Values] | None = None,
    base: LanguageModel | None = None,
    tuning: MarkedText | None = None,
    *,
    order: int = 3,
    smoothing: str = "kn",
    vocabulary: Vocabulary | None = None,
    weight: float | None = None,
) -> SlotModel:
    """Return a slot model of `text`, which is from `read_marked`.

    `lists` add values to the marked ones, by slot name. The model is interpolated with any `base`,
    and `weight` is the slot side's. Held-out `tuning` text sets each list's share, and `weight` if
    that is None (otherwise it is 0.5). `order` and `smoothing` are those of the n-gram model of the
    carrier phrases, and `vocabulary` adds words to it.
    """
    lists = lists or {}
    if not text.values:
        raise InputError(
            "the text marks no slot",
            "Mark values as [city san jose], or bare slots as $city. In a table, name the marked "
            "column with --column.",
        )
    marked = {name: ValueList.of(values) for name, values in text.values.items() if values}
    slots = {name: Slot.of(marked.get(name), lists.get(name)) for name in {**marked, **lists}}
    carriers = Corpus.from_sentences(text.carriers)
    words = _carrier_words(carriers, slots, vocabulary or Vocabulary())
    carrier = train(carriers, order, smoothing, words, quiet=True)
    model = SlotModel(carrier, slots, base, 0.5 if weight is None else weight)
    if unused := [name for name in lists if name not in model.used_slots]:
        raise InputError(
            f"the text has no slot '{unused[0]}'", f"Its slots are {listing(text.values, 60)}."
        )
    if tuning is not None:
        return _tuned(model, tuning, weight is None)
    if base is not None and weight is None:
        note("with no tuning text, the slot model and the base get equal weights")
    return model
