import gzip
import subprocess
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import built_program
from reference_counts import made_up_text, plain_counts, texts, write_sentences
from reference_lm import WORDS, ReferenceModel

from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.counts.counting import count_ngrams
from wfstadapt.lm.ngram.estimation import estimate, find_discounts
from wfstadapt.lm.ngram.smoothing import counts_of_counts, good_turing_ratios
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary

METHODS = ("kn", "katz", "wb")


def trained(text, *arguments, **settings):
    return ReferenceModel.from_model(train(Corpus.from_sentences(text), *arguments, **settings))


def assert_is_model(model, arpa_text):
    ours = ReferenceModel.from_model(model).entries
    rows = [line.split("\t") for line in arpa_text.split("\n") if "\t" in line]
    theirs = {tuple(row[1].split()): (float(row[0]), float([*row, 0][2])) for row in rows}
    assert ours.keys() == theirs.keys()
    theirs[("<s>",)] = (-99, theirs[("<s>",)][1])
    np.testing.assert_allclose([ours[key] for key in theirs], list(theirs.values()), atol=2e-6)


def test_kneser_ney_is_the_stored_lmplz_model(shared, kaldi):
    options = TextOptions(where=(("split", "train"),))
    model = train(read_corpus(shared / "corpora/switchboard.tsv.gz", options), 4)
    packed = (kaldi / "small/switchboard.lmplz.arpa.gz").read_bytes()
    assert_is_model(model, gzip.decompress(packed).decode())


@pytest.mark.parametrize(
    ("order", "cutoffs"),
    [(1, []), (2, []), (3, []), (6, []), (3, [0, 0, 1]), (4, [0, 1, 2]), (3, [1, 1, 2])],
)
def test_kneser_ney_is_what_lmplz_gives(tmp_path, order, cutoffs):
    # The last new word recurs in one context, so lmplz's tally of it differs from the formula's.
    text = [*made_up_text(order), *[["w1", "w2", "newest"]] * 3]
    command = [built_program("lmplz"), "-o", order, "-S", "40M", "--discount_fallback"]
    command += ["-T", tmp_path, "--text", write_sentences(tmp_path / "text", text)]
    command += ["--prune", *cutoffs] if cutoffs else []
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    assert_is_model(train(Corpus.from_sentences(text), order, cutoffs=cutoffs), done.stdout)


def test_witten_bell_worked_example():
    model = trained(["a b", "a c", "a b"], 2, "wb")
    # 9 tokens of 4 kinds, and 5 words with <unk>. "a" is followed 3 times, by 2 kinds.
    b, a = (2 + 4 / 5) / 13, (3 + 4 / 5) / 13
    assert 10 ** model.log10([], "b") == pytest.approx(b)
    assert 10 ** model.log10(["a"], "b") == pytest.approx((2 + 2 * b) / 5)
    assert 10 ** model.log10(["a"], "a") == pytest.approx(2 * a / 5)


def test_katz_is_the_textbook_formula():
    text = made_up_text(1, size=3000, words=2000)
    bigrams = {ngram: count for ngram, count in plain_counts(text, 2).items() if len(ngram) == 2}
    n = Counter(bigrams.values())
    common = 6 * n[6] / n[1]
    ratio = {r: ((r + 1) * n[r + 1] / (r * n[r]) - common) / (1 - common) for r in range(1, 6)}
    assert good_turing_ratios(np.array([*bigrams.values()], float)) == pytest.approx(
        list(ratio.values())
    )
    model = trained(text, 2, "katz")
    after = {word: count for (history, word), count in bigrams.items() if history == "w3"}
    seen = {word: ratio.get(c, 1) * c / sum(after.values()) for word, c in after.items()}
    alpha = (1 - sum(seen.values())) / (1 - sum(10 ** model.log10([], word) for word in seen))
    for word in model.words:
        expected = seen.get(word, alpha * 10 ** model.log10([], word))
        assert 10 ** model.log10(["w3"], word) == pytest.approx(expected, rel=1e-5)


def test_katz_keeps_something_back_where_no_count_is_discounted():
    model = trained(["a b"] * 9, 2, "katz", discounts=[[0.5, 0]] * 2)
    assert 10 ** model.log10(["a"], "b") == pytest.approx(9 / 10)


@given(
    texts,
    st.integers(1, 6),
    st.sampled_from(METHODS),
    st.booleans(),
    st.sampled_from([(), (0, 1), (1,), (0, 2, 0)]),
    st.sampled_from([None, Vocabulary(WORDS[:3]), Vocabulary([*WORDS, "unseen"])]),
    st.lists(st.sampled_from([1, 1e-9, 0.3, 2.5, 1e6]), min_size=1),
)
@pytest.mark.parametrize("draw", range(3))
def test_every_model_is_a_distribution(draw, text, order, method, closed, cutoffs, words, weights):
    corpus = Corpus.from_sentences(text * (draw * 4 + 1))
    counts = count_ngrams(corpus, order, words, np.resize(weights, len(corpus)))
    model = estimate(counts, method, closed=closed, cutoffs=cutoffs[:order], quiet=True)
    np.testing.assert_allclose(model.history_totals(), 1, atol=1e-5)
    assert model.is_open != closed
    assert (model.log10 <= 0).all()
    assert np.isfinite(model.log10[2:]).all()
    assert np.isfinite(model.backoff).all()
    entries = ReferenceModel.from_model(model).entries
    assert all(ngram[1:] in entries and ngram[:-1] in entries for ngram in entries if ngram[1:])


@pytest.mark.parametrize("method", METHODS)
def test_whole_weights_are_repeated_sentences(method):
    text = made_up_text(2, size=200)
    weights = [1 + i % 3 for i in range(len(text))]
    repeated = [sentence for sentence, k in zip(text, weights, strict=True) for _ in range(k)]
    weighted = trained(text, 3, method, sentence_weights=weights)
    assert weighted.entries == trained(repeated, 3, method).entries


@given(texts | st.just(made_up_text(3, 300)), texts, st.sampled_from(METHODS))
def test_a_tiny_count_has_a_tiny_effect(text, faint, method):
    corpus = Corpus.from_sentences(text + faint)
    models = [
        train(corpus, 3, method, sentence_weights=[1] * len(text) + [weight] * len(faint))
        for weight in (0, 1e-12)
    ]
    tokens = np.append(corpus.tokens, corpus.tokens[::-1][1:])
    without, with_faint = (model.token_log10(np.append(tokens, np.int32(2))) for model in models)
    np.testing.assert_allclose(with_faint, without, atol=1e-4)


def test_fractional_counts_are_expected_counts():
    assert counts_of_counts(np.array([0.25, 1, 2.5, 4.5, 9]), 4) == pytest.approx(
        [1.25, 0.5, 0.5, 0.5]
    )
    model = trained(["a b", "a c"], 2, sentence_weights=[2.5, 0.5], discounts=[[0.4, 1, 1.6]] * 2)
    # "a b" loses half of 1 and half of 1.6; "a c" loses half of 0.4.
    backoff = (1.3 + 0.2) / 3
    expected = (2.5 - 1.3) / 3 + backoff * 10 ** model.log10([], "b")
    assert 10 ** model.log10(["a"], "b") == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_found_discounts_can_be_given_back(method):
    counts = count_ngrams(Corpus.from_sentences(made_up_text(4)), 3)
    given_back = estimate(counts, method, discounts=find_discounts(counts, method))
    assert np.array_equal(given_back.log10, estimate(counts, method).log10)
    with pytest.raises(InputError, match="discounts"):
        estimate(counts, method, discounts=[[1.5]] * 3)


@pytest.mark.parametrize("method", ["kn", "katz"])
def test_repetitive_text_gets_one_note_unless_quiet(method, caplog):
    trained(["a b"] * 50, 3, method, quiet=True)
    assert not caplog.records
    trained(["a b"] * 50, 3, method)
    assert len(caplog.records) == 1
    assert "fixed ones" in caplog.text


def test_a_model_of_many_blocks_sums_to_one():
    corpus = Corpus.from_sentences(made_up_text(5, size=40000, words=20000))
    for method in METHODS:
        model = train(corpus, 4, method)
        assert model.trie.sizes[-1] > 100000
        np.testing.assert_allclose(model.history_totals(), 1, atol=1e-5)


def test_no_text_is_an_error():
    with pytest.raises(InputError, match="nothing to train on"):
        train(Corpus.from_sentences([]))
