"""The choices of `auto`, and their arithmetic against brute force."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wfstadapt as wa
from wfstadapt.adapt.auto.folds import Part, held_out_folds, token_row
from wfstadapt.adapt.auto.history_weights import HistoryWeights, token_kinds
from wfstadapt.adapt.auto.rescaling import Rescaler
from wfstadapt.adapt.auto.selection import Selection, selected
from wfstadapt.adapt.demo import language
from wfstadapt.adapt.domain.judging import perplexities
from wfstadapt.lm.vocabulary import EOS, UNK

corpus = wa.Corpus.from_sentences
RNG = random.Random(0)
BASE = wa.train(corpus(language.general_sentences(3000, RNG)), quiet=True)
GENERAL = corpus(language.general_sentences(300, RNG))
DOMAIN = corpus(language.domain_sentences(600, RNG))
TUNE = corpus(language.domain_sentences(200, RNG))
TEXTS = st.lists(st.lists(st.sampled_from("abcd"), min_size=1, max_size=5), min_size=1, max_size=8)


def chosen(result):
    return {choice.what: choice.chosen for choice in result.choices}


def after(model, history):
    """P of each word but <s>, one sentence at a time."""
    words = model.vocabulary.ids(history).tolist()
    ids = [UNK, *range(EOS, len(model.vocabulary))]
    log10 = [model.token_log10(np.array([*words, i, EOS], np.int32))[len(words)] for i in ids]
    return ids, 10.0 ** np.array(log10, np.float64)


def echoes(count, distance, rng):
    """The last word repeats the first, which only a long n-gram sees."""
    firsts = (rng.choice("abcdefgh") for _ in range(count))
    middle = lambda: [rng.choice("xy") for _ in range(distance - 1)]  # noqa: E731
    return corpus([first, *middle(), first, "and", "so", "on", "again"] for first in firsts)


def zipf(count, words, rng):
    odds = 1 / np.arange(1, len(words) + 1)
    return [" ".join(rng.choices(words, odds, k=9)) for _ in range(count)]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(TEXTS, TEXTS, st.integers(1, 4), st.sampled_from(["kn", "katz"]))
def test_rescaling_equals_brute_force(general, domain, order, smoothing):
    model = wa.train(corpus([*general, "a b c d"]), order, smoothing, quiet=True)
    text, rescaler = corpus(domain), Rescaler(model)
    ratios = rescaler.ratios([Part.of(text)], np.ones(1))
    rescaled, expected = rescaler.rescaled(ratios), np.zeros(len(ratios))
    for history in (line[:end] for line in domain for end in range(len(line) + 1)):
        ids, old = after(model, history)
        expected[ids] += old
        new = old * ratios[ids]
        assert after(rescaled, history)[1] == pytest.approx(new / new.sum(), rel=1e-4)
    counts = np.bincount(text.ids_in(model.vocabulary), minlength=len(ratios))
    assert ratios[EOS:] == pytest.approx(((counts + 4) / (expected + 4))[EOS:], rel=1e-4)
    assert rescaler.token_row(ratios, text) == pytest.approx(token_row(rescaled, text), rel=1e-4)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(TEXTS, TEXTS, st.integers(1, 4), st.integers(1, 4))
def test_listed_ngrams_get_the_weights_of_their_history(general, domain, base_order, order):
    text = corpus(domain)
    models = [wa.train(corpus(general), base_order, quiet=True, closed=True)]
    models.append(wa.train(text, max(order, base_order), quiet=True, closed=True))
    weights = HistoryWeights(np.random.default_rng(0).dirichlet([1, 1], 12))
    merged, terms = weights.merged(models), np.stack([token_row(m, text) for m in models])
    expected = weights.probabilities(terms, token_kinds(models, text))
    assert token_row(merged, text) == pytest.approx(expected, rel=1e-4)
    assert merged.history_totals() == pytest.approx(1, abs=1e-4)


def test_each_kind_of_history_gets_its_own_weights():
    terms = np.repeat([[0.5, 0.01], [0.01, 0.5]], 1000, axis=1)
    table = HistoryWeights.tuned(terms, np.repeat([1, 4], 1000), np.array([0.5, 0.5])).table
    assert table[1, 0] > 0.95 and table[4, 0] < 0.05
    assert table[2] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"max_order": 5}, 5),
        ({"max_order": 3}, 3),
        ({"order": 4}, 4),
        ({"weights": [0.1, 0.9], "max_order": 5}, 5),
    ],
)
def test_the_order_grows_as_far_as_it_helps_and_may(options, order):
    result = wa.adapt_to_domain(BASE, [echoes(600, 4, random.Random(1))], auto=True, **options)
    assert result.model.order == order
    assert ("order" in chosen(result)) == ("order" not in options)


@pytest.mark.parametrize("weights", [[0.3, 0.7], [1, 0]])
def test_with_everything_given_it_is_the_plain_mixture(weights):
    options = {"order": 3, "smoothing": "wb", "weights": weights}
    plain, auto = (wa.adapt_to_domain(BASE, [DOMAIN], auto=a, **options) for a in (False, True))
    assert np.array_equal(plain.model.log10, auto.model.log10)
    assert auto.perplexity_after == pytest.approx(plain.perplexity_after, rel=1e-3)
    assert not plain.choices


def test_general_speech_survives_a_narrow_text():
    narrow, fresh = (echoes(count, 4, random.Random(count)) for count in (600, 100))
    plain, auto = (wa.adapt_to_domain(BASE, [narrow], auto=auto) for auto in (False, True))
    before, kept = perplexities(BASE, auto.model, GENERAL)
    assert kept < 3 * before < perplexities(BASE, plain.model, GENERAL)[1] / 10
    old, new = perplexities(plain.model, auto.model, fresh)
    assert new < 1.01 * old
    assert auto.normalization_error < 1e-4


def test_the_base_is_rescaled_to_other_word_frequencies():
    rng, words = random.Random(2), [f"w{i}" for i in range(200)]

    def pairs(count, ranked):
        """Each word has its own successor, which the little text cannot teach."""
        return corpus(" ".join(f"{w} {w}x" for w in s.split()) for s in zipf(count, ranked, rng))

    base = wa.train(pairs(3000, words), quiet=True)
    text, fresh = pairs(40, words[::-1]), pairs(200, words[::-1])
    plain, auto = (wa.adapt_to_domain(base, [text], auto=auto) for auto in (False, True))
    assert chosen(auto)["exponent of unigram rescaling"] != "none"
    old, new = perplexities(plain.model, auto.model, fresh)
    assert new < 0.95 * old


@pytest.mark.parametrize("unit", ["passages", "sentences"])
def test_a_text_that_is_mostly_beside_the_point_still_helps(unit):
    rng, words = random.Random(3), [f"w{i}" for i in range(300)]
    wanted, tune, fresh = (zipf(count, words, rng) for count in (400, 200, 200))
    lines = [*zipf(1800, words[::-1], rng), *wanted, *zipf(1800, words[::-1], rng)]
    if unit == "sentences":
        rng.shuffle(lines)
    clean, plain, auto = (
        wa.adapt_to_domain(BASE, [corpus(text)], corpus(tune), auto=auto)
        for text, auto in ((wanted, False), (lines, False), (lines, True))
    )
    best, worst, got = (
        wa.perplexity(r.model, corpus(fresh)).perplexity for r in (clean, plain, auto)
    )
    assert got < 1.1 * best < 0.7 * worst
    assert chosen(auto)["selection"] != "none"
    assert len(auto.weights) == 2 and sum(auto.weights) == pytest.approx(1)


def test_a_clean_text_is_kept_whole():
    assert chosen(wa.adapt_to_domain(BASE, [DOMAIN], TUNE, auto=True))["selection"] == "none"


def test_a_passage_ends_with_its_document():
    part = Part.of(corpus(["a b"] * 7 + ["c d", "a d", "c c"]), None, ["x"] * 7 + ["y"] * 3)
    best = selected(part, corpus(["c d"]), Selection("passages", 0.3))
    assert list(best.text) == [("c", "d"), ("a", "d"), ("c", "c")]


def test_whole_documents_are_held_out():
    names = [f"d{i // 7}" for i in range(140)]
    folds = held_out_folds([Part.of(corpus(names), None, names)])
    assert sum(len(fold.held_out) for fold in folds) == len(names)
    assert all(set(fold.held_out).isdisjoint(fold.parts[0].text) for fold in folds)


@pytest.mark.parametrize("tune", [None, TUNE])
def test_lists_and_the_size_hold(tune, tmp_path):
    (tmp_path / "add.txt").write_text("insulin glargine\n")
    texts = [DOMAIN, corpus(["warfarin", "digoxin"]), GENERAL]
    result = wa.adapt_to_domain(BASE, texts, tune, auto=True, add=tmp_path / "add.txt")
    assert result.choices and result.phrases == 3 and result.least_gain >= 100
    assert result.normalization_error < 1e-4 and sum(result.weights) == pytest.approx(1)
    size = sum(result.model.sizes) // 2
    assert sum(wa.adapt_to_domain(BASE, texts, tune, auto=True, size=size).model.sizes) <= size


def test_a_list_alone_is_added_as_without_auto():
    plain, auto = (wa.adapt_to_domain(BASE, [corpus(["warfarin"])], auto=a) for a in (False, True))
    assert np.array_equal(plain.model.log10, auto.model.log10) and not auto.choices


def test_the_guard_may_cost_less_on_a_tuning_text():
    rng, words = random.Random(0), [f"w{i}" for i in range(30)]
    text, tune = corpus(zipf(1000, words, rng)), corpus(zipf(200, words, rng))

    def loss(judge):
        *_, before, guarded = wa.adapt_to_domain(BASE, [text], judge, auto=True).choices
        return guarded.perplexity / before.perplexity - 1

    assert loss(tune) <= 0.01 < loss(None) <= 0.04
