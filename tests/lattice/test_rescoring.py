import math
from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest
from hypothesis import given, settings
from random_lattices import TABLE, all_paths, lattices, make_lattice, random_lattice, sausage
from reference_lm import backoff_models, random_model

from wfstadapt import parallel
from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.g import compile_g
from wfstadapt.lattice.composition import Outcome
from wfstadapt.lattice.paths import best_path
from wfstadapt.lattice.rescoring import RescoreOptions, Rescorer, rescore
from wfstadapt.lm.model import Adapter

OLD, NEW = random_model(1), random_model(2)
CLOSED = random_model(3, words=("a", "b"), open_vocabulary=False)
EXACT = RescoreOptions(exact_old=True, check=False)


def exact_cost(model, words):
    known = [word if word in model.words else "<unk>" for word in words]
    return -math.log(10) * model.sentence_log10(known)


def cheapest_cost(model, words):
    """Back off whenever it pays, and forget the words that the back-off dropped."""
    costs = {("<s>",)[: model.order - 1]: 0.0}
    for word in (*words, "</s>"):
        following = {}
        for history, cost in costs.items():
            for start in range(len(history) + 1):
                ngram = (*history[start:], word)
                if ngram in model.entries:
                    state = ngram[1:] if len(ngram) == model.order else ngram
                    total = cost - model.entries[ngram][0]
                    following[state] = min(following.get(state, math.inf), total)
                cost -= model.entries.get(history[start:], (0, 0))[1]
        costs = following
    return math.log(10) * min(costs.values())


def assert_rescored(lattice, old_model, new, old_cost, options):
    expected = [
        path._replace(graph=path.graph - old_cost(path.words) + exact_cost(new, path.words))
        for path in all_paths(lattice)
        if math.isfinite(exact_cost(new, path.words))
    ]
    results = rescore([lattice], TABLE, old_model, new.to_model(), options=options)
    if not expected:
        with pytest.raises(InputError, match="no lattice could be rescored"):
            next(results)
        return
    (result,) = results
    found, expected = sorted(all_paths(result)), sorted(expected)
    assert [path[:3] for path in found] == [path[:3] for path in expected]
    assert [path.graph for path in found] == pytest.approx([p.graph for p in expected], abs=2e-3)
    sources = np.repeat(np.arange(result.states), np.diff(result.first_arc))
    assert np.all((result.target > sources) | (result.target == FINAL))
    assert {arc for path in found for arc in path.arcs} == set(range(len(result.label)))
    assert set(sources) == set(range(result.states))


@settings(max_examples=100)
@given(lattices("abcf"), backoff_models(open_vocabulary=True), backoff_models())
def test_each_path_swaps_its_exact_scores(lattice, old, new):
    assert_rescored(lattice, old.to_model(), new, lambda words: exact_cost(old, words), EXACT)


@settings(max_examples=100)
@given(lattices(), backoff_models(words=("a", "b", "c"), with_suffixes=True), backoff_models())
def test_each_path_loses_the_cheapest_path_through_the_old_g(lattice, old, new):
    model = CheapestPathModel(compile_g(old.to_model(), TABLE), TABLE)
    assert_rescored(lattice, model, new, lambda words: cheapest_cost(old, words), RescoreOptions())


@given(lattices(), backoff_models())
def test_with_no_old_model_the_new_is_only_added(lattice, new):
    assert_rescored(lattice, None, new, lambda _: 0, RescoreOptions())


def graph_cost(*words):
    (result,) = rescore([sausage(*words)], TABLE, OLD.to_model(), NEW.to_model(), options=EXACT)
    (path,) = all_paths(result)
    assert path.words == tuple(word for word in words if word != "<eps>")
    return path.graph


def test_sentence_marks_stay_and_are_paid_for_once():
    plain = graph_cost("a", "b")
    assert graph_cost("<s>", "a", "b", "</s>", "<eps>") == pytest.approx(plain, abs=1e-5)
    assert graph_cost("a", "b", "</s>", "<s>", "a", "b") == pytest.approx(2 * plain, abs=1e-5)


def test_what_cannot_be_rescored_is_passed_through_named_and_counted(caplog):
    wide = sausage(*[{"a": 0, "b": 0}] * 12, key="wide")
    inputs = [
        make_lattice([], "empty"),
        sausage("c", key="unknown"),
        sausage({"a": 0, "c": 0}),
        wide,
    ]
    rescorer = Rescorer(TABLE, OLD.to_model(), CLOSED.to_model(), replace(EXACT, max_arcs=25))
    outputs = list(rescorer.rescore(inputs))
    assert [lattice.key for lattice in outputs] == ["empty", "unknown", "utt", "wide"]
    assert all_paths(outputs[1]) == all_paths(inputs[1])
    assert outputs[3] is wide
    assert rescorer.tally.passed_through == [
        ("empty", Outcome.EMPTY),
        ("unknown", Outcome.NO_PATH_LEFT),
        ("wide", Outcome.TOO_LARGE),
    ]
    assert (rescorer.tally.rescored, rescorer.tally.lost_paths) == (1, 1)
    assert all(f"'{key}' is not rescored" in caplog.text for key in ("empty", "unknown", "wide"))


@pytest.mark.parametrize(
    ("label", "message"),
    [
        (99, "label 99, which is not in"),
        (-5, "label -5"),
        ("#0", "'#0', not a word"),
        ("f", "lacks"),
    ],
)
def test_labels_that_the_decoder_could_not_have_written_are_refused(label, message):
    with pytest.raises(InputError, match=message):
        list(rescore([sausage("a", label)], TABLE, OLD.to_model(), NEW.to_model()))


@pytest.mark.parametrize("threads", [1, 3])
def test_it_streams_in_order(threads, monkeypatch):
    monkeypatch.setattr(parallel, "_jobs", threads)
    numbers = count()
    endless = (random_lattice(i % 7, key=str(i)) for i in numbers)
    outputs = islice(rescore(endless, TABLE, OLD.to_model(), NEW.to_model()), 500)
    assert [lattice.key for lattice in outputs] == [str(i) for i in range(500)]
    assert next(numbers) < 800


class Recording(Adapter):
    """Takes NEW once the document has had the word `b`, or if the row says so."""

    kind = "recording"

    def __init__(self, reads_words=True):
        self._models = OLD.to_model(), NEW.to_model()
        self._reads_words = reads_words
        self.vocabulary = self._models[0].vocabulary
        self.contexts = {}

    @property
    def reads_words(self):
        return self._reads_words

    def model_for(self, context):
        self.contexts[context.id] = context
        heard_b = any("b" in sentence for sentence in context.history)
        return self._models[heard_b or context.fields.get("topic") == "new"]


SPOKEN = [sausage("c", key="u3"), sausage({"a": 1, "b": 0}, key="u1"), sausage("d", key="v1")]
ROWS = {
    "id": ["u1", "u2", "v1", "u3"],
    "document": ["u", "u", "v", "u"],
    "text": ["secret"] * 4,
    "topic": ["", "", "new", ""],
}


@pytest.mark.parametrize("source", [list, iter])
def test_an_adapter_sees_the_first_pass_in_the_order_of_the_table(source):
    adapter = Recording()
    outputs = list(rescore(source(SPOKEN), TABLE, None, adapter, ROWS))
    assert [lattice.key for lattice in outputs] == ["u3", "u1", "v1"]
    third = adapter.contexts["u3"]
    assert (list(third.history), third.first_pass) == ([("b",)], ("c",))
    assert list(third.story) == [("b",), ("c",)]
    assert "text" not in third.fields
    assert best_path(outputs[0]).cost == pytest.approx(exact_cost(NEW, "c"))
    assert best_path(outputs[2]).cost == pytest.approx(exact_cost(NEW, "d"))
    assert [path.graph for path in all_paths(outputs[1])] == pytest.approx(
        [1 + exact_cost(OLD, "a"), exact_cost(OLD, "b")]
    )
    assert [path.ids for path in all_paths(outputs[1])] == [(1,), (1,)]


def test_an_adapter_that_reads_no_words_gets_no_first_pass():
    adapter = Recording(reads_words=False)
    list(rescore(SPOKEN, TABLE, None, adapter, ROWS))
    assert adapter.contexts["v1"].fields["topic"] == "new"
    assert [context.first_pass for context in adapter.contexts.values()] == [None] * 3


@pytest.mark.parametrize("rows", [None, ROWS])
def test_an_utterance_with_no_row_stands_alone(rows):
    adapter = Recording()
    list(rescore([*SPOKEN, sausage("e", key="w")], TABLE, None, adapter, rows))
    alone = adapter.contexts["w"]
    assert (list(alone.history), alone.first_pass, list(alone.story)) == ([], ("e",), [("e",)])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"text": ["a"]}, "no column `id`"),
        ({"id": ["x"]}, "no row for any utterance"),
        ({"id": ["u1", "u1"]}, "several rows for 'u1'"),
    ],
)
def test_a_context_that_does_not_fit_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        next(rescore(SPOKEN, TABLE, None, Recording(), rows))
