"""`adapt --recognizer` knows no kind by name, so a made-up one serves."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import wfstadapt
from wfstadapt.recognizers import kinds
from wfstadapt.recognizers.recognizer import Recognition, Recognizer, TimedWord


class Speller(Recognizer):
    """Has no model and no words, as a CTC model. It hears well only with a `lm-scale` of 3."""

    kind = "speller"

    @classmethod
    def holds(cls, folder):
        return (folder / "scale").exists()

    def language_model(self):
        path = self.folder / "model.lm"
        return wfstadapt.load_language_model(path) if path.exists() else None

    def words(self):
        return None

    def pronunciations(self):
        raise AssertionError("none are needed")

    @property
    def tunable(self):
        return {"lm-scale": (float((self.folder / "scale").read_text()), 0, 2, 3, 4)}

    def write(self, folder, model, new):
        (folder / "scale").write_text((self.folder / "scale").read_text())
        wfstadapt.save_model(model, folder / "model.lm")
        return {}

    def keep(self, settings):
        (self.folder / "scale").write_text(str(settings["lm-scale"]))

    def client(self, settings=None):
        scale = (settings or {}).get("lm-scale", self.tunable["lm-scale"][0])
        words = ["ROOM", "TWO", *["UH"] * int(abs(scale - 3))]
        heard = Recognition([TimedWord(word, 0, 1) for word in words])
        return SimpleNamespace(sample_rate=8000, lattice_words=None, recognize=lambda *_: heard)


class Closed(Speller):
    why_no_new_words = "it lacks a tree"
    max_order = 2
    max_ngrams = 12

    def words(self):
        return ["to", "boston", "a", "flight"]


@pytest.fixture
def speller(tmp_path, monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [Speller])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").mkdir()
    (tmp_path / "old/scale").write_text("1")
    (tmp_path / "list").write_text("blorfin\n")


@pytest.mark.parametrize("source", ["--add", "--text"])
def test_with_no_base_other_words_stay_possible(run, speller, demo, source):
    path, word = ("list", "blorfin") if source == "--add" else (demo / "domain.txt", "boston")
    run("adapt", "--recognizer", "old", source, path, "-o", "new")
    model = wfstadapt.load_language_model("new")
    assert word in model.vocabulary
    assert np.abs(model.history_totals() - 1).max() < 1e-4
    assert model.step(model.start(), "unheard")[0] < 12


def test_a_base_gives_the_general_model(run, speller, demo):
    run(
        "adapt",
        "--recognizer",
        "old",
        "--base",
        demo / "base.arpa.gz",
        "--add",
        "list",
        "-o",
        "new",
    )
    base = wfstadapt.load_model(demo / "base.arpa.gz")
    assert set(wfstadapt.load_model("new").vocabulary) == {*base.vocabulary, "blorfin"}


def test_a_kind_s_limits_hold(run, speller, demo, monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [Closed])
    inputs = "--base", demo / "base.arpa.gz", "--text", demo / "domain.txt"
    assert "it lacks a tree" in run("adapt", "--recognizer", "old", *inputs, "-o", "new").stderr
    model = wfstadapt.load_model("new")
    assert model.order == 2 and sum(model.sizes) <= 12
    assert set(model.vocabulary) == {"<unk>", "<s>", "</s>", "to", "boston", "a", "flight"}


def test_weights_are_tuned_on_a_bounded_sample_and_kept(run, speller, tmp_path):
    (data := tmp_path / "data").mkdir()
    soundfile.write(data / "a.wav", np.full(8000, 0.1), 8000)
    (data / "wav.scp").write_text("".join(f"u{n} a.wav\n" for n in range(8)))
    (data / "text").write_text("".join(f"u{n} Room 2.\n" for n in range(8)))
    sets = "--tune", data, "--tune-minutes", 0.06, "--test", data, "--audio", data, "--jobs", 1
    figures = json.loads(run("adapt", "--recognizer", "old", *sets, "-o", "new", "--json").stdout)
    assert figures["decoder_weights"] == {"lm-scale": 3}
    assert figures["tuning_utterances"] == 3
    assert (figures["wer_before"], figures["wer_after"]) == (100, 0)
    assert (tmp_path / "old/scale").read_text() == "1"


def test_only_a_general_model_s_perplexities_are_reported(run, speller, demo):
    def perplexities(old, new, *base):
        result = run("adapt", "--recognizer", old, *base, "--add", "list", "-o", new, "--json")
        return [name for name in json.loads(result.stdout) if "perplexity" in name]

    assert perplexities("old", "first") == perplexities("first", "second") == []
    general = perplexities("old", "third", "--base", demo / "base.arpa.gz")
    assert "general_perplexity_after" in general


def test_a_list_may_come_through_a_pipe(run, speller):
    run("adapt", "--recognizer", "old", "--add", "-", "-o", "new", input="blorfin\n")
    assert "blorfin" in wfstadapt.load_model("new").vocabulary


def test_a_higher_order_is_chosen_only_where_it_gains(run, speller, demo, tmp_path, monkeypatch):
    # Each city is told by the word three before it.
    cities = np.random.default_rng(0).choice(["boston", "paris", "denver"], (500, 4))
    lines = (" ".join(f"{city} flight to {city}" for city in row) for row in cities)
    (tmp_path / "text").write_text("\n".join(lines))
    inputs = "--base", demo / "base.arpa.gz", "--text", "text"

    def order(*options):
        run("adapt", "--recognizer", "old", *inputs, *options, "-o", "new")
        return wfstadapt.load_model("new").order

    assert order() > 3
    monkeypatch.setattr(Speller, "gains_by_order", False)
    assert (order(), order("--order", 4)) == (3, 4)
    notes = run("adapt", *inputs, "--auto", "--lang", demo / "lang", "-o", "lang").stderr
    assert "give --order 3" in notes
