"""Streams, contexts, lattices, look-ahead and bad input, through the Python interface."""

import math
import subprocess
import sys

import numpy as np
import pytest
from ctc_outputs import LETTERS, frames, heard
from hypothesis import given, settings
from hypothesis import strategies as st
from peers import PROJECT

from wfstadapt import CtcSearch, CtcSearchOptions, Tokens, parallel
from wfstadapt.adapt.boost.model import boost
from wfstadapt.adapt.slots.values import ValueList
from wfstadapt.errors import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lattice.posteriors import word_confidences
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.ngram.training import train
from wfstadapt.search import stream
from wfstadapt.search.saved import read_weights
from wfstadapt.store.loading import load_model

TOKENS = Tokens.of(LETTERS)


def model_of(*sentences):
    return train(Corpus.from_sentences(sentences), smoothing="wb", quiet=True)


def unsure(text, place, other):
    """The letter at `place` is just as likely to be `other`."""
    matrix = heard(text)
    matrix[2 * place] = frames([tuple(LETTERS.index(x.upper()) for x in (text[place], other))], 32)
    return matrix


@pytest.fixture(scope="module")
def talk(demo):
    """A mixture, and a minute of noisy frames."""
    lines = (demo / "ref.txt").read_text().splitlines()[:40]
    said = " ".join(line.partition(" ")[2] for line in lines)
    model = Mixture([load_model(demo / "base.arpa.gz"), model_of(said)], [0.5, 0.5])
    return model, heard(said, noise=3.5, rng=np.random.default_rng(0))


@settings(max_examples=5)
@given(st.lists(st.integers(0, 3000), max_size=30))
def test_a_stream_gives_what_one_call_does(talk, cuts):
    model, matrix = talk
    search = CtcSearch(model, TOKENS)
    whole, live = search.decode("utt", matrix, lattice=True), search.stream("utt", lattice=True)
    for part in np.split(matrix, sorted(cuts)):
        live.feed(part)
        settled = live.partial()[:-6]
        assert settled == whole.words[: len(settled)]
    assert len(settled) > len(whole.words) - 10
    result = live.finish()
    assert (result.words, result.frames, result.cost) == (whole.words, whole.frames, whole.cost)
    np.testing.assert_array_equal(result.lattice.label, whole.lattice.label)


def test_dropping_links_and_renewing_the_model_change_nothing(talk, monkeypatch):
    model, matrix = talk
    options = CtcSearchOptions(acoustic_scale=0.6, unknown_cost=0, beam=12, max_active=200)
    roomy = CtcSearch(model, TOKENS, options).decode("utt", matrix)
    monkeypatch.setattr(stream, "ROOM_BYTES", 1000)
    cramped = CtcSearch(model, TOKENS, options).decode("utt", matrix, lattice=True)
    assert (cramped.words, cramped.frames) == (roomy.words, roomy.frames)
    assert cramped.nbest(1)[0].cost == pytest.approx(roomy.cost, abs=0.05)
    assert any(word not in model.vocabulary for word in roomy.words)


def test_a_long_stream_does_not_grow():
    """A walker of a mixture would, and so would the links. A new process shows its own peak."""
    code = """
import numpy as np, wfstadapt as w
from wfstadapt.search import stream
stream.ROOM_BYTES = 1 << 20
rng = np.random.default_rng(0)
word = lambda: "".join(rng.choice(list("abc"), rng.integers(1, 5)))
text = lambda: w.Corpus.from_sentences(" ".join(word() for _ in range(9)) for _ in range(900))
model = w.Mixture([w.train(text(), order=4, smoothing="wb") for _ in range(2)], [0.5, 0.5])
options = w.CtcSearchOptions(max_active=30)
live = w.CtcSearch(model, w.Tokens.of(["<pad>", *"|abc"]), options).stream()
for minute in range(30):
    live.feed(rng.normal(0, 2, (3000, 5)))
    print(open("/proc/self/statm").read().split()[1])
"""
    command = [sys.executable, "-P", "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    megabytes = [int(pages) * 4096 / 1e6 for pages in done.stdout.split()]
    assert megabytes[-1] - megabytes[5] < 10


def test_a_refused_chunk_leaves_the_stream_as_it_was():
    live = CtcSearch(model_of("a cat"), TOKENS).stream()
    live.feed(heard("a c"))
    for bad in (heard("x") * np.nan, heard("x")[:, :9], np.zeros(32)):
        with pytest.raises(InputError):
            live.feed(bad)
    live.feed(heard("at"))
    assert live.finish().words == ("a", "cat")
    with pytest.raises(InputError, match="finished"):
        live.feed(heard("a"))


def test_times_and_confidences():
    search = CtcSearch(model_of("a cat sat", "a cap sat"), TOKENS)
    matrix = np.concatenate([frames([0] * 5, 32), unsure("a cat sat", 4, "p")])
    result = search.decode("utt", matrix, lattice=True)
    assert result.frames == ((5, 6), (9, 14), (17, 22))
    np.testing.assert_allclose(result.confidences, [1, 0.5, 1], atol=0.01)
    aligned = word_confidences(result.lattice, result.alignment.best_path().labels)
    np.testing.assert_allclose(result.confidences, aligned, atol=0.01)
    assert {one.words[1] for one in result.nbest(2)} == {"cat", "cap"}
    with pytest.raises(InputError, match="needs a lattice"):
        search.decode("utt", matrix).nbest(2)


@pytest.mark.parametrize("kind", ["ngram", "mixture", "boosted", "list"])
def test_look_ahead_knows_the_history(kind):
    """With one path, the first letter must be chosen before the word is heard."""
    sentences = ["one bird", "two cats"] * 9
    plain, other = model_of(*sentences), model_of("one two")
    model = {
        "ngram": plain,
        "mixture": Mixture([other, plain], [0.3, 0.7]),
        "boosted": boost(model_of("one", "two", "bird", "cats"), {"one bird": 3, "two cats": 3}),
        "list": ValueList.of(sentences),
    }[kind]
    search = CtcSearch(model, TOKENS, CtcSearchOptions(max_active=1))
    assert search.decode("utt", unsure("one bird", 4, "c")).words == ("one", "bird")
    assert search.decode("utt", unsure("two cats", 4, "b")).words == ("two", "cats")


def test_unknown_words_are_spelled_out_but_not_by_a_grammar():
    said, model = heard("a zyx cat") * 3, model_of("a cat")
    search = CtcSearch(model, TOKENS)
    assert search.decode("utt", said).words == ("a", "zyx", "cat")
    closed = search.changed(options=CtcSearchOptions(unknown_cost=math.inf))
    assert set(closed.decode("utt", said).words) <= {"a", "cat"}
    assert search.changed(ValueList.of(["a cat"])).decode("utt", said).words == ("a", "cat")
    assert search.changed(model_of("A CAT")).decode("utt", said).words == ("A", "ZYX", "CAT")


def test_a_changed_model_is_as_a_new_search(caplog):
    lexicon = [Pronunciation("4k", ("four", "kay"), 0.5), Pronunciation("cat", ("kat",), 0.1)]
    first = CtcSearch(model_of("a cat r2", "a dog"), TOKENS, lexicon=lexicon)
    assert "cannot spell r2" in caplog.text
    model = model_of("e-mail a 4k cat", "café")
    for said in ("e mail a four kay kat", "cafe email", "a dog"):
        one, other = (
            search.decode("utt", heard(said))
            for search in (first.changed(model), CtcSearch(model, TOKENS, lexicon=lexicon))
        )
        assert (one.words, one.cost) == (other.words, other.cost)
    said = heard("e mail a four kay kat")
    assert first.changed(model).decode("utt", said).words == ("e-mail", "a", "4k", "cat")


class ByTopic(Adapter):
    """Expects a cap after talk of hats, and else a cat."""

    kind = "by-topic"

    def __init__(self):
        self.cats, self.caps = (model_of("cat cap hats pets", *[w] * 5) for w in ("cat", "cap"))
        self.vocabulary, self.seen = self.cats.vocabulary, []

    def model_for(self, context):
        self.seen.append(context)
        words = [*(context.first_pass or ()), *(w for said in context.history for w in said)]
        return self.caps if "hats" in words else self.cats


def test_an_adapter_reads_decoder_output():
    adapter, either = ByTopic(), unsure("cat", 2, "p")
    search = CtcSearch(adapter, TOKENS)
    assert search.decode("utt", np.concatenate([either, heard(" hats")])).words == ("cap", "hats")
    matrices = {"b2": either, "a2": either, "a1": heard("hats"), "b1": heard("pets"), "c": either}
    table = {"id": ["a1", "b1", "a2", "b2"], "document": [*"abab"], "text": ["hats"] * 4}
    found = {one.key: one.words for one in search.decode_all(matrices.items(), context=table)}
    assert list(found) == list(matrices)
    assert (found["a2"], found["b2"], found["c"]) == (("cap",), ("cat",), ("cat",))
    assert not any("text" in context.fields for context in adapter.seen)


def test_threads_change_nothing(talk):
    model, matrix = talk
    matrices = [(f"u{n}", np.roll(matrix, 50 * n, axis=0)[:900]) for n in range(8)]
    found = []
    for count in (1, 3):
        parallel.set_jobs(count)
        try:
            found.append([(r.words, r.cost) for r in CtcSearch(model, TOKENS).decode_all(matrices)])
        finally:
            parallel.set_jobs(None)
    assert found[0] == found[1]


def test_logits_and_probabilities_decode_alike():
    search, matrix = CtcSearch(model_of("ab a"), TOKENS), heard("ab a")
    certain, kept = matrix > -1, matrix.copy()
    for form in (matrix + 30, np.exp(matrix), matrix.astype(np.float16), np.asfortranarray(matrix)):
        expected = search.decode("utt", matrix).cost
        assert search.decode("utt", form).cost == pytest.approx(expected, abs=0.01)
    for form in (certain * 1, np.where(certain, 0, -np.inf)):
        assert search.decode("utt", form).words == ("ab", "a")
    assert math.isfinite(search.decode("utt", np.full((3, 32), -np.inf)).cost)
    np.testing.assert_array_equal(matrix, kept)


def test_a_sentence_that_is_cut_short(caplog):
    search = CtcSearch(ValueList.of(["one two three"]), TOKENS)
    results = list(search.decode_all([("cut", heard("one two") * 9)], lattices=True))
    assert (results[0].words, results[0].is_complete) == (("one", "two"), False)
    assert "no path reached the end of a sentence in cut" in caplog.text


def test_tuning_finds_the_weights_that_mend_deletions():
    said = heard("a cat")
    said[:4, 0] = 2
    search = CtcSearch(model_of("a cat", "cat"), TOKENS)
    found = search.tune([("u", said), ("unlisted", said)], {"u": ["A", "CAT"]})
    assert (found.wer_before, found.wer) == (50, 0)
    assert search.changed(options=found.options).decode("u", said).words == ("a", "cat")
    held = search.tune([("u", said)], {"u": ["a", "cat"]}, fixed=list(vars(search.options)))
    assert held.options == search.options
    with pytest.raises(InputError, match="same ids"):
        search.tune([("u", said)], {"other": ["a"]})


def test_stored_weights_still_open():
    options, tokens = read_weights(PROJECT / "tests/data/decode-v1.json")
    assert (options, tokens) == (CtcSearchOptions(0.4, -1, 3, math.inf), 32)


@pytest.mark.parametrize(
    "wrong", [{"beam": 0}, {"acoustic_scale": math.nan}, {"max_active": 2.5}, {"word_penalty": "1"}]
)
def test_wrong_options_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        CtcSearchOptions(**wrong)
