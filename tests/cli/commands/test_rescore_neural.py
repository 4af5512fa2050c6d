import json
import sys

import pytest
from neural_models import plain_scorer, save_tiny_model
from random_lattices import TABLE, all_paths, make_lattice, sausage, save

from wfstadapt.cli.options.neural import NeuralPass
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.lattice.neural_settings import NeuralOptions
from wfstadapt.lattice.transcription import transcribe

SURE = sausage("c", {"d": 0, "e": 30}, key="u1")
DOUBTFUL = sausage("<s>", "a", {"b": 1, "c": 1.5, "d": 40}, key="u2")
ONLY_NEURAL = "--neural-weight", 1, "--ngram-weight", 0, "--neural-penalty", 0


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return save_tiny_model(tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="module")
def alone(model):
    return plain_scorer(model)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_symbols(TABLE, "words.txt")
    save(tmp_path / "lat", SURE, DOUBTFUL, make_lattice([], "u3"))


@pytest.fixture
def rescore(run, model):
    def graph_costs(*options):
        run("rescore", "--words", "words.txt", "--neural", model, *options, "lat", "out")
        return {
            lattice.key: {" ".join(walk.words): walk.graph for walk in all_paths(lattice)}
            for lattice in read_lattices("out")
        }

    return graph_costs


def test_hypotheses_in_doubt_get_the_weighted_costs_and_keep_their_frames(rescore, alone):
    costs = rescore("--neural-weight", 0.7, "--ngram-weight", 0.2, "--neural-penalty", -1)
    assert costs["u2"] == pytest.approx(
        {"a b": 0.7 * alone("A b.") + 0.2 - 2, "a c": 0.7 * alone("A c.") + 0.3 - 2}, abs=1e-3
    )
    assert (costs["u1"], costs["u3"]) == ({"c d": 0, "c e": 30}, {})
    assert {walk.ids for walk in all_paths(list(read_lattices("out"))[1])} == {(1, 1, 1)}
    assert len(rescore("--neural-beam", 50)["u2"]) == 3
    assert len(rescore("--neural-beam", 50, "--neural-nbest", 2)["u2"]) == 2


def test_the_prompt_has_near_sentences_and_then_earlier_turns(rescore, alone, tmp_path):
    (tmp_path / "notes.md").write_text("# Nothing near\n\nPhilip met *c*, and left!\n")
    (tmp_path / "turns.tsv").write_text("id\tdocument\ttext\nu1\tx\tf f\nu2\tx\tf\nu3\ty\tf\n")
    costs = rescore(*ONLY_NEURAL, "--neural-documents", "notes.md", "--context", "turns.tsv")
    expected = alone("A b.", "Philip met c and left. C d.")
    assert costs["u2"]["a b"] == pytest.approx(expected, abs=1e-3)


def test_a_new_ngram_comes_first(run, rescore, tmp_path):
    (tmp_path / "text").write_text("a c\na b c d e\na c\n")
    run("train", "text", "--smoothing", "wb", "-o", "new.arpa")
    new = "--no-old", "--new", "new.arpa"
    together = rescore(*new)["u2"]
    run("rescore", "--words", "words.txt", *new, "lat", "first")
    (tmp_path / "first").replace("lat")
    assert together == pytest.approx(rescore()["u2"])


@pytest.mark.parametrize("said", ["a b", "a c"])
def test_tuning_finds_weights_that_best_path_then_follows(run, model, alone, tmp_path, said):
    liked, other = sorted("bc", key=lambda word: alone(f"A {word}."))
    save(tmp_path / "lat", sausage("a", {other: 0, liked: 3}, key="u"))
    (tmp_path / "ref").write_text(f"u {said}\n")
    options = "--neural", model, "--tune", "lat", "--tune-text", "ref", "--json"
    figures = json.loads(run("rescore", "--words", "words.txt", *options, "lat", "out").stdout)
    assert (figures["tune_wer"], figures["in_doubt"], figures["hypotheses"]) == (0, 1, 2)
    assert run("best-path", "--words", "words.txt", "out").stdout == f"u {said}\n"


def test_nbest_lists_are_ranked_again(run, model, alone, tmp_path):
    texts = ["new words", "other words", "a b"]
    rows = "".join(f"u\t{text}\t0\n" for text in texts)
    (tmp_path / "in.tsv").write_text(f"id\ttext\tacoustic_cost\n{rows}")
    table = run(
        "rescore", "--neural", model, *ONLY_NEURAL, "--nbest", "table", "in.tsv", "-"
    ).stdout
    ranked = [line.split("\t")[-1] for line in table.splitlines()[1:]]
    assert ranked == sorted(texts, key=lambda text: alone(f"{text.capitalize()}."))
    run("nbest", "lat", "--lattices", "lists")
    run("rescore", "--words", "words.txt", "--neural", model, "--nbest", "lattices", "lists", "out")
    assert [one.key for one in read_lattices("out")] == ["u1-1", "u1-2", "u2-1", "u2-2", "u3-1"]


def test_the_library_gives_the_best_words(model, alone):
    rescorer = NeuralPass(model, (), {"neural": 1, "ngram": 0}, NeuralOptions()).load()
    liked = min("bc", key=lambda word: alone(f"A {word}."))
    rescored = (one.rescored(rescorer.weights) for one in rescorer.score([SURE, DOUBTFUL], TABLE))
    assert transcribe(rescored, TABLE) == {"u1": ("c", "d"), "u2": ("a", liked)}


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ((), 2, "'--new' or '--neural'"),
        (("--neural", ".", "--old", "G.fst"), 2, "--old needs --new"),
        (("--neural", ".", "--tune", "lat"), 2, "together"),
        (("--neural", ".", "--neural-weight", "nan"), 2, "--neural-weight"),
        (("--neural", "./absent"), 1, "not a folder"),
        (("--neural", "words.txt"), 1, "not a folder"),
        (("--neural", "."), 1, "pip install torch transformers"),
        (("--no-old", "--new", "absent", "--neural-beam", 3), 1, "nothing without --neural"),
    ],
)
def test_a_wrong_call_is_explained(run, monkeypatch, tmp_path, options, status, message):
    monkeypatch.setitem(sys.modules, "torch", None)
    result = run("rescore", "--words", "words.txt", *options, "lat", "out", status=status)
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
