import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import PROJECT
from topic_tables import COMMON_WORDS, TOPIC_WORDS, rows_of, topic_table

from wfstadapt.adapt.concepts import ConceptOptions, fit_concepts, read_tree
from wfstadapt.adapt.concepts.fitting import build_concepts
from wfstadapt.adapt.concepts.hierarchy import largest, nodes_of
from wfstadapt.adapt.concepts.weighting import Weighting
from wfstadapt.errors import InputError
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model

(TABLE, CORPUS), (TUNING_TABLE, TUNING) = rows_of(topic_table(20)), rows_of(topic_table(6, seed=1))
CONTEXTS = contexts_of({"document": TUNING_TABLE.column("document")}, list(TUNING))
BASE = train(CORPUS, 2, quiet=True)
BUS, SONG, BANK = ("the", "bus", "fare"), ("a", "song", "album"), ("my", "savings")
WORDS = [*COMMON_WORDS, *(word for words in TOPIC_WORDS.values() for word in words), "new", "</s>"]
SENTENCE = st.lists(st.sampled_from(WORDS), max_size=4).map(tuple)


def fitted(base=BASE, **options):
    paths = TABLE.column("topic")
    return fit_concepts(paths, CORPUS, base, TUNING, CONTEXTS, ConceptOptions(**options))


@pytest.fixture(scope="module")
def fit():
    return fitted()


def chosen(adapter, **context):
    choice = adapter.choose(Context(**context))
    return {
        adapter.concepts[i].path: s for i, s in zip(choice.concepts, choice.shares, strict=True)
    }


def test_a_concept_holds_its_descendants_and_the_largest_are_kept():
    paths = ["a/x", "b/only/z", "a / y/", "", "a", "a/x", "c"]
    nodes = nodes_of(paths, np.array([1, 2, 4, 8, 16, 32, 0]))
    assert {node.path: (sorted(node.rows), node.words) for node in nodes} == {
        "a": ([0, 2, 4, 5], 53),
        "a/x": ([0, 5], 33),
        "a/y": ([2], 4),
        "b/only/z": ([1], 2),
    }
    assert [node.path for node in largest(nodes, 2, 100)] == ["a", "a/x"]
    assert [node.path for node in largest(nodes, 2, 50)] == ["a/x", "a/y"]
    assert [node.path for node in nodes_of(paths, np.ones(7, int), depth=1)] == ["a", "b", "c"]


def test_a_tree_of_files_gives_paths(tmp_path):
    files = {"t/bus.txt": "a b\n\nc\n", "t/air.txt": "d", "m/x.txt": "e\n", ".git/HEAD": "f\n"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "t/loop").symlink_to(tmp_path)
    paths, corpus = read_tree(tmp_path)
    assert paths == ["m", "t/air", "t/bus", "t/bus"]
    assert list(corpus) == [("e",), ("d",), ("a", "b"), ("c",)]
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="holds no text"):
        read_tree(tmp_path / "empty")


@pytest.mark.parametrize(("term_weight", "offset"), [("1+log", 1), ("log", 0)])
@pytest.mark.parametrize("nearest", [2, 10])
def test_the_weights_are_the_papers_normalised_cosines(term_weight, offset, nearest):
    texts = {"p": "a a b b b c", "q": "a a a d d e e", "r": "b b d d d f f a", "s": "g g a"}
    holders = Counter(word for text in texts.values() for word in set(text.split()))

    def vector(text):
        counts = Counter(word for word in text.split() if word in holders)
        raw = {w: (offset + math.log(n)) * math.log(4 / holders[w]) for w, n in counts.items()}
        return {word: value / math.hypot(*raw.values()) for word, value in raw.items()}

    heard = "b b d d d e e c a unknown"
    cosines = {
        path: sum(value * vector(heard).get(word, 0) for word, value in vector(text).items())
        for path, text in texts.items()
    }
    best = dict(Counter({p: c for p, c in cosines.items() if c}).most_common(nearest))
    corpus = Corpus.from_sentences(texts.values())
    options = ConceptOptions(term_weight=term_weight, nearest=nearest)
    adapter = build_concepts(list(texts), corpus, train(corpus, 2, quiet=True), options)
    history = [tuple(heard.split())]
    expected = {path: cosine / sum(best.values()) for path, cosine in best.items()}
    assert chosen(adapter, history=history) == pytest.approx(expected, 1e-5)
    assert adapter.model_for(Context(history=history)).weights[0] == pytest.approx(0.8)


def test_each_pass_reads_only_its_own_sentences(fit):
    adapter = replace(fit.adapter, single_pass=Weighting(1), two_pass=Weighting(0))
    history = [BANK, BUS]
    assert set(chosen(adapter, history=history)) == {"travel/bus"}
    assert set(chosen(adapter, history=history, first_pass=SONG)) == {"music"}
    both = replace(adapter, two_pass=Weighting(1))
    assert set(chosen(both, history=history, first_pass=SONG)) == {"music", "travel/bus"}
    deaf = replace(adapter, two_pass=None)
    assert set(chosen(deaf, history=history, first_pass=SONG)) == {"travel/bus"}
    assert len(chosen(adapter, story=[BANK, BUS, SONG])) == 3
    assert adapter.model_for(Context(history=[("i", "want", "golf")])) is adapter.base


def test_em_gives_each_concept_its_share_of_what_was_heard():
    terms = np.array([[[1e-6] * 4, [1, 1, 1, 0], [0, 0, 0, 1]]], np.float32)
    start = np.array([[0.5, 0.5]])
    for prior, recency, expected in [(1e-3, 1, 0.75), (1e6, 1, 0.5), (1e-3, 3, 0.5)]:
        counts = np.array([[1.0, 1, 1, recency]])
        shares, _ = Weighting(prior=prior).refined(start, terms, counts)
        assert shares[0] == pytest.approx([expected, 1 - expected], abs=1e-3)


def test_tuning_beats_the_papers_settings_and_reports_the_truth(fit):
    paper = fitted(weighting="similarity", mu=0.8, history=2)
    assert paper.adapter.single_pass == Weighting(2)
    for each in (fit, paper):
        measured = perplexity(each.adapter, TUNING, CONTEXTS).perplexity
        assert measured == pytest.approx(each.single_pass.perplexity, 1e-4)
    assert fit.single_pass.perplexity < 0.95 * paper.single_pass.perplexity
    assert fit.made_up_first_pass


def test_a_foreign_base_is_first_mixed_with_all_the_text(fit):
    foreign = train(Corpus.from_sentences([" ".join(WORDS[:-1])]), 2, quiet=True)
    assert fitted(foreign).pooled_weight > 0.5
    assert fitted(foreign, pool=False).adapter.base is foreign
    assert fit.adapter.base is BASE


@given(st.lists(SENTENCE, max_size=3), st.none() | SENTENCE)
def test_every_choice_is_a_distribution(fit, history, first_pass):
    context = Context(id="u", history=history, first_pass=first_pass)
    weights = fit.adapter.choose(context).weights
    assert weights.sum() == pytest.approx(1)
    assert weights.min() >= 0 < weights[0]
    model = fit.adapter.model_for(context)
    first_words = [model.token_log10(np.array([i, 2], np.int32))[0] for i in range(len(WORDS) + 1)]
    assert len(first_words) == len(BASE.vocabulary)
    assert sum(10.0**value for value in np.delete(first_words, 1)) == pytest.approx(1, abs=1e-4)


def test_damaged_vectors_are_refused(fit, tmp_path):
    space = replace(fit.adapter.space, holders=fit.adapter.space.holders + 3)
    save_folder(replace(fit.adapter, space=space), tmp_path / "out")
    with pytest.raises(InputError, match="vectors"):
        load_model(tmp_path / "out")


def test_version_1_still_opens():
    adapter = load_model(PROJECT / "tests/data/concepts-v1")
    assert perplexity(adapter, TUNING, CONTEXTS).perplexity == pytest.approx(7.2072, abs=1e-3)
    assert set(chosen(adapter, first_pass=SONG)) == {"music"}
