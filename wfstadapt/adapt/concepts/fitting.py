"""From a hierarchy of text to a tuned adapter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from wfstadapt.adapt.components import projected, train_component, train_components
from wfstadapt.adapt.concepts.hierarchy import Node, largest, nodes_of
from wfstadapt.adapt.concepts.model import Concept, Concepts
from wfstadapt.adapt.concepts.space import TERM_WEIGHTS, ConceptSpace
from wfstadapt.adapt.concepts.tuning import HISTORIES, Case, Trial, Tuner
from wfstadapt.adapt.concepts.weighting import LEAST_MU, PAPER_MU, Weighting, logit
from wfstadapt.adapt.topics.rescaling import Rescaling, tuned_rescaling
from wfstadapt.adapt.word_groups import CountMatrix, telling_words
from wfstadapt.coordinate_search import coordinate_search, up_and_down
from wfstadapt.errors import InputError, note
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import DEFAULT_ORDER, MAX_ORDER
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS, UNK

WEIGHTINGS = ("em", "sharpened", "similarity")

# A model of all the text joins the base if it lowers the perplexity by this much.
_POOL_GAIN = 0.01
# The share of wrong words in a simulated first pass. Too many only make the weights cautious.
_SIMULATED_ERROR_RATE = 0.25
# 0.0002 in ln perplexity. A smaller gain is not worth a longer history, or another step.
_MIN_GAIN = -float(np.expm1(-2e-4))


@dataclass(frozen=True)
class ConceptOptions:
    """Settings of `fit_concepts`.

    The `keep` largest concepts are kept (the paper's k), of those with at most `max_share` of the
    text (the paper has 0.1) and no deeper in the tree than `depth`. `term_weight` is `1+log` or
    `log` of a word's count. `order` (by default the base's) and `smoothing` are those of the
    concepts' models. `pool` first mixes the base with a model of all the text, if the tuning text
    gains by it.

    The `nearest` concepts are mixed (the paper's n). Their `weighting` is the paper's `similarity`,
    a tuned power of it (`sharpened`), or that refined by `em`. They are matched with `history`
    earlier sentences, and with `two_pass` also with the utterance's first pass. `mu` is the base's
    weight. These two numbers are tuned if None; `constant_mu` tunes one `mu`, rather than one that
    follows the strength of the match. `rescale` also scales the base's words to the concepts, if
    that lowers the tuning text's perplexity.
    """

    keep: int = 1000
    max_share: float = 1.0
    depth: int | None = None
    term_weight: str = "1+log"
    order: int | None = None
    smoothing: str = "kn"
    pool: bool = True
    nearest: int = 10
    weighting: str = "em"
    history: int | None = None
    two_pass: bool = True
    mu: float | None = None
    constant_mu: bool = False
    rescale: bool = False

    def __post_init__(self) -> None:
        allowed = {
            "keep": self.keep >= 1,
            "max_share": 0 < self.max_share <= 1,
            "depth": self.depth is None or self.depth >= 1,
            "term_weight": self.term_weight in TERM_WEIGHTS,
            "nearest": self.nearest >= 1,
            "weighting": self.weighting in WEIGHTINGS,
            "history": self.history is None or self.history >= 0,
            "mu": self.mu is None or LEAST_MU <= self.mu <= 1 - LEAST_MU,
        }
        for name in (name for name, fits in allowed.items() if not fits):
            raise InputError(
                f"{name} cannot be {getattr(self, name)}", "See `wfstadapt fit concepts --help`."
            )


@dataclass(frozen=True, eq=False)
class FittedConcepts:
    adapter: Concepts
    single_pass: Trial
    two_pass: Trial | None
    made_up_first_pass: bool
    """Whether `two_pass` was tuned on garbled references, so that its perplexity means little."""
    pooled_weight: float = 0.0
    """The weight of the model of all the text within the adapter's base."""


def _kept_nodes(paths: Sequence[str], corpus: Corpus, options: ConceptOptions) -> list[Node]:
    lengths = corpus.sentence_sums(corpus.tokens > EOS).astype(np.int64)
    nodes = nodes_of(paths, lengths, options.depth)
    if not nodes:
        raise InputError(
            "no text has a concept", "Name a column that holds paths, such as travel/hotels."
        )
    if unplaced := len(paths) - len(np.unique(np.concatenate([node.rows for node in nodes]))):
        note(f"{unplaced} of the {len(paths)} rows are in no concept: they lack a path or words")
    kept = largest(nodes, options.keep, options.max_share * lengths.sum())
    if not kept:
        raise InputError(
            f"every concept holds over {options.max_share:.0%} of the text", "Raise --max-share."
        )
    if len(kept) == 1:
        note(f"'{kept[0].path}' is the only concept, so there is nothing to choose between")
    return kept


def _word_counts(corpus: Corpus, nodes: Sequence[Node]) -> CountMatrix:
    from scipy import sparse

    rows = []
    for node in nodes:
        counts = corpus.select(node.rows).word_counts()
        counts[: EOS + 1] = 0
        rows.append(sparse.csr_array(counts[None]))
    return sparse.vstack(rows, format="csr")


def _order(base: LanguageModel, options: ConceptOptions) -> int:
    own = base.order if isinstance(base, NgramModel) else DEFAULT_ORDER
    return options.order or min(own, MAX_ORDER)


def build_concepts(
    paths: Sequence[str], corpus: Corpus, base: LanguageModel, options: ConceptOptions
) -> Concepts:
    """The adapter before any tuning, with the paper's weighting."""
    if len(paths) != len(corpus):
        raise ValueError("there must be one path for each sentence")
    corpus = projected(corpus, base.vocabulary)
    nodes = _kept_nodes(paths, corpus, options)
    counts = _word_counts(corpus, nodes)
    whole = corpus.word_counts()
    whole[: EOS + 1] = 0
    telling = telling_words(counts, base.vocabulary, background=whole)
    members = [node.rows for node in nodes]
    models = train_components(corpus, members, _order(base, options), options.smoothing)
    concepts = [
        Concept(node.path, len(node.rows), node.words, words, model)
        for node, words, model in zip(nodes, telling, models, strict=True)
    ]
    space = ConceptSpace.of(counts, options.term_weight)
    weightings = Weighting(), Weighting(history=0)
    rescaling = Rescaling.of(counts, corpus) if options.rescale else None
    return Concepts(base, concepts, space, options.nearest, *weightings, rescaling)


def _pooled(
    base: LanguageModel, corpus: Corpus, tuning: Corpus, options: ConceptOptions
) -> Mixture | None:
    """The base and a model of all the text: what an utterance gets when nothing is known of it."""
    known = Corpus(base.vocabulary, corpus.ids_in(base.vocabulary, missing=UNK))
    models = [base, train_component(known, _order(base, options), options.smoothing)]
    terms = token_probabilities(models, tuning, base.vocabulary)
    terms = terms[:, terms[0] > 0]
    weights = np.maximum(em_weights(terms, tolerance=1e-4), LEAST_MU)
    gain = np.log(weights @ terms / terms[0]).mean()
    return Mixture(models, weights, base.vocabulary) if gain > _POOL_GAIN else None


def _with_simulated_first_pass(tuning: Corpus, contexts: Sequence[Context]) -> list[Case]:
    """Weights tuned on the references themselves would trust a decoder's every word."""
    random = np.random.default_rng(0)
    tokens, words = tuning.tokens.copy(), np.flatnonzero(tuning.tokens != EOS)
    wrong = words[random.random(len(words)) < _SIMULATED_ERROR_RATE]
    tokens[wrong] = tokens[random.choice(words, len(wrong))]
    rows = zip(tuning, contexts, Corpus(tuning.vocabulary, tokens), strict=True)
    return [(said, replace(context, first_pass=heard)) for said, context, heard in rows]


@dataclass(frozen=True)
class _Settings:
    history: int
    prior: float = 0.0
    fade: float = 0.0
    """-ln of the decay over the whole history: a longer one is of use only with a slower decay."""
    sharpness: float = 1.0


def _tuned(adapter: Concepts, cases: Sequence[Case], options: ConceptOptions) -> Trial:
    histories = HISTORIES if options.history is None else (options.history,)
    start = _Settings(3 if options.history is None else options.history)
    lines = up_and_down("history", histories)
    if options.weighting == "em":
        start = replace(start, prior=1, fade=2)
        lines += up_and_down("prior", (0.1, 0.3, 1, 3, 10, 30, 100))
        lines += up_and_down("fade", (0, 1, 2, 4, 8))
    if options.weighting != "similarity":
        start = replace(start, sharpness=2)
        lines += up_and_down("sharpness", (0.5, 1, 2, 4, 8, 16))
    free = 0 if options.mu else 1 if options.constant_mu else 3
    intercept = float(logit(options.mu or PAPER_MU))
    tuner = Tuner(adapter, cases, max(histories))

    @cache
    def trial(s: _Settings) -> Trial:
        decay = round(float(np.exp(-s.fade / s.history)), 4) if s.history else 1.0
        weighting = Weighting(s.history, float(s.sharpness), float(s.prior), decay, intercept)
        return tuner.trial(weighting, free)

    best = coordinate_search(
        lambda s: trial(s).perplexity, start, lines, least_gain=_MIN_GAIN, stop="at no gain"
    )
    return trial(best)


def tune_concepts(
    adapter: Concepts, tuning: Corpus, contexts: Sequence[Context], options: ConceptOptions
) -> FittedConcepts:
    """The same concepts under the weightings that suit this text best."""
    adapter = replace(adapter, nearest=options.nearest)
    cases = list(zip(tuning, contexts, strict=True))
    without_first_pass = [
        (sentence, replace(context, first_pass=None)) for sentence, context in cases
    ]
    single = _tuned(adapter, without_first_pass, options)
    decoded = [case for case in cases if case[1].first_pass is not None]
    double = None
    if options.two_pass:
        double = _tuned(adapter, decoded or _with_simulated_first_pass(tuning, contexts), options)
    if options.history != 0 and not any(context.history for context in contexts):
        note(
            "no tuning sentence follows another in a document, so the use of earlier sentences "
            "was not tuned. Give the tuning table a `document` column"
        )
    tuned = replace(
        adapter, single_pass=single.weighting, two_pass=double.weighting if double else None
    )
    if tuned.rescaling:
        alone = [context for _, context in without_first_pass]
        tuned = tuned_rescaling(tuned.rescaled, tuned.rescaling, tuning, alone)
    return FittedConcepts(tuned, single, double, options.two_pass and not decoded)


def fit_concepts(
    paths: Sequence[str],
    corpus: Corpus,
    base: LanguageModel,
    tuning: Corpus,
    contexts: Sequence[Context],
    options: ConceptOptions | None = None,
) -> FittedConcepts:
    """Train a model for each concept, and tune how they are mixed with `base`, as `options` say.

    `paths` has the concept of each sentence of `corpus`, such as `travel/hotels`. `contexts` go
    with the held-out sentences of `tuning`; give them a decoder's first pass if there is one.
    Returns a record with the `adapter`, which has just the base's words, and the tuned settings and
    perplexities as `single_pass` and `two_pass`.
    """
    options = options or ConceptOptions()
    tuning = projected(tuning, base.vocabulary, "the tuning text")
    adapter = build_concepts(paths, corpus, base, options)
    pooled = _pooled(base, corpus, tuning, options) if options.pool else None
    fitted = tune_concepts(replace(adapter, base=pooled or base), tuning, contexts, options)
    return replace(fitted, pooled_weight=float(pooled.weights[1])) if pooled else fitted
