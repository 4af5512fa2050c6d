from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from unlabelled import make_sets

from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses, Recounter, UtteranceHypotheses
from wfstadapt.adapt.unsupervised.learner import Learner, assign_folds
from wfstadapt.adapt.unsupervised.ngram_diff import attractor_scores, strongest
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.pairs import Pair, true_regressions, with_doubt
from wfstadapt.adapt.unsupervised.round_result import Choice, RoundResult
from wfstadapt.adapt.unsupervised.training_data import open_training_data
from wfstadapt.evaluation.word_errors import word_errors
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice.paths import nbest
from wfstadapt.lattice.posteriors import confidence, path_posteriors
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lattice.transcription import transcribe
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import score
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.loading import load_decoder_model, load_language_model


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    return make_sets(tmp_path_factory.mktemp("sets"))


@pytest.fixture(scope="module")
def data(sets):
    base, words = load_language_model(sets / "base.arpa.gz"), read_symbols(sets / "lang/words.txt")
    check = [sets / "unlabelled_b/lat.gz"]
    with open_training_data(
        base, words, sets / "unlabelled_a/lat.gz", check_lattices=check
    ) as opened:
        yield opened


def lattices_of(sets, *names):
    return [one for name in names for one in read_lattices(sets / f"unlabelled_{name}/lat.gz")]


def plainly_adapted(data, sentences):
    new = train(Corpus.from_sentences(sentences), vocabulary=data.vocabulary, quiet=True)
    return Mixture([data.base, new], [0.25, 0.75])


def plainly_decoded(sets, data, lattices, model):
    old = load_decoder_model(sets / "lang/G.fst", data.words)
    return transcribe(rescore(lattices, data.words, old, model), data.words)


@given(st.integers(2, 3000), st.integers(2, 12), st.integers(0, 3))
def test_folds_are_even(utterances, parts, seed):
    sizes = np.bincount(assign_folds(utterances, parts, seed), minlength=parts)
    assert sizes.sum() == utterances
    assert sizes.max() - sizes.min() <= max(2 * utterances // (10 * parts), 1)


@given(
    st.lists(st.lists(st.tuples(st.sampled_from("abc"), st.floats(0, 1)), max_size=5), min_size=1)
)
def test_an_ngram_counts_as_the_product_of_its_words_confidences(utterances):
    vocabulary, expected = Vocabulary("abc"), Counter()
    heard = [
        replace(
            UtteranceHypotheses.certain(vocabulary.ids(word for word, _ in words)),
            confidences=np.array([*(sure for _, sure in words), 1]),
        )
        for words in utterances
    ]
    for words in utterances:
        marked = [("<s>", 1), *words, ("</s>", 1)]
        for n in (1, 2, 3):
            for start in range(len(marked) - n + 1):
                ngram, sure = zip(*marked[start : start + n], strict=True)
                expected[ngram] += 0.5 * np.prod(sure) ** 2
    recounter = Recounter(Hypotheses.of(heard, vocabulary), 3, power=2)
    counts = recounter.counts(np.full(len(heard), 0.5))
    assert {ngram: counts[ngram] for ngram in expected} == pytest.approx(dict(expected))
    assert counts.values.sum() == pytest.approx(sum(expected.values()))


def test_nbest_hypotheses_share_their_utterance_by_posterior(sets, data):
    lattice = lattices_of(sets, "a")[0]
    posteriors = path_posteriors(lattice, nbest(lattice, 4))
    assert len(posteriors) == 4
    np.testing.assert_allclose(data.first_pass(4)[0].weights, posteriors / posteriors.sum())


def test_the_papers_first_steps_are_training_mixing_and_rescoring(sets, data):
    learner = Learner(data, SelfAdaptOptions.paper(mix_weight=0.75))
    a, b = (transcribe(lattices_of(sets, name), data.words) for name in "ab")
    model = plainly_adapted(data, a.values())
    again = plainly_decoded(sets, data, lattices_of(sets, "b"), model)
    pairs = learner.decode(learner.initial())[1]
    assert pairs
    assert [(p.id, p.base, p.adapted) for p in pairs] == [
        (key, b[key], again[key]) for key in b if b[key] != again[key]
    ]
    before = score(data.base, Corpus.from_sentences(p.base for p in pairs)).sentence_log10()
    after = score(model, Corpus.from_sentences(p.adapted for p in pairs)).sentence_log10()
    np.testing.assert_allclose([p.difference for p in pairs], after - before, atol=1e-4)


def test_pairs_by_confidence_carry_the_doubt_of_the_first_pass(sets, data):
    learner = Learner(data, SelfAdaptOptions.paper(feature="confidence", mix_weight=0.75))
    sure = {one.key: confidence(one).words for one in lattices_of(sets, "b")}
    pairs = learner.decode(learner.initial())[1]
    assert pairs
    assert pairs == [with_doubt(pair, sure[pair.id]) for pair in pairs]


@pytest.mark.parametrize(
    ("adapted", "doubt"), [("axc", 0.1), ("b", 0.6), ("abxc", 0.5), ("", 1.3 / 3)]
)
def test_doubt_is_of_the_words_that_went(adapted, doubt):
    pair = with_doubt(Pair("u", tuple("abc"), tuple(adapted)), np.array([0.2, 0.9, 0.6, 1]))
    assert pair.difference == pytest.approx(doubt)


def test_no_utterance_is_decoded_by_a_model_that_saw_it(sets, data):
    learner = Learner(data, SelfAdaptOptions(counts="best", mix_weight=0.75, folds=3))
    lattices = np.array(lattices_of(sets, "a", "b"))
    expected = {}
    for fold in range(3):
        others = transcribe(lattices[learner.fold != fold], data.words).values()
        model = plainly_adapted(data, others)
        expected |= plainly_decoded(sets, data, lattices[learner.fold == fold], model)
    decoded = learner.decode(learner.initial())[0]
    assert dict(zip(learner.keys, decoded.best, strict=True)) == expected


@pytest.mark.parametrize("how", ["coin", "fraction", "ngram"])
def test_each_filter_lowers_an_attractor_and_leaves_a_distribution(data, how):
    learner = Learner(data, SelfAdaptOptions.paper(filter=how))
    plain = RoundResult(learner.first_pass, Choice(0.9, weight=20))
    filtered = replace(plain, regressions=[Pair("u", ("i", "said"), ("i", "need"))])
    text = Corpus.from_sentences(["i need"])
    before, after = (score(learner.model(one), text).log10[1] for one in (plain, filtered))
    assert after < before - 0.3
    np.testing.assert_allclose(learner.model(filtered).as_ngram().history_totals(), 1, atol=1e-4)


def test_pairs_of_earlier_iterations_stay(data):
    learner = Learner(data, SelfAdaptOptions.paper())
    first, second, fine = (
        Pair(key, ("a",), ("the",), d) for key, d in zip("uvw", (-3, -3, -1), strict=True)
    )
    result = learner.revised(learner.initial(), learner.first_pass, [first])
    assert learner.revised(result, learner.first_pass, [second, fine]).regressions == [
        first,
        second,
    ]


def test_true_pairs_name_planted_attractors_and_the_filter_undoes_most_of_their_harm(tmp_path):
    make_sets(tmp_path, {"a": 300, "b": 500, "test": 300}, domain_sentences=100)
    said = {name: read_transcripts(tmp_path / name / "text") for name in ("a", "b", "test")}
    base = load_language_model(tmp_path / "base.arpa.gz")
    words = read_symbols(tmp_path / "lang/words.txt")
    with open_training_data(
        base, words, tmp_path / "a/lat.gz", check_lattices=tmp_path / "b/lat.gz"
    ) as data:
        test, clean = data.read(tmp_path / "test/lat.gz"), data.first_pass()
        texts = [" ".join(sentence) for sentence in clean.best]
        for right, wrong in (("the gate", "the grate"), ("a meal", "a mill")):
            texts = [t.replace(right, wrong) if i % 10 else t for i, t in enumerate(texts)]
        heard = [UtteranceHypotheses.certain(data.vocabulary.ids(text.split())) for text in texts]
        learner = Learner(data, SelfAdaptOptions.paper(mix_weight=0.95, threshold=np.inf))
        planted = learner.initial(Hypotheses.of(heard, data.vocabulary))
        decoded, pairs = learner.decode(planted)
        mended = learner.revised(planted, decoded, true_regressions(pairs, said["b"]))
        before, harmed, after = (
            word_errors(said["test"], data.transcribe(test, learner.model(result))).errors
            for result in (learner.initial(), planted, mended)
        )
    named = {row["ngram"] for row in strongest(attractor_scores(mended.regressions), 4)}
    assert named >= {"the grate", "a mill"}
    assert harmed >= before + 10
    assert harmed - after > (harmed - before) / 2
