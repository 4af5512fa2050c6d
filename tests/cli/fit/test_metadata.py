import json
import math
from xml.etree import ElementTree

import pytest
from reference_metadata import TOPICS, calls
from topic_tables import write_table

from wfstadapt.formats.text.reading import Table


@pytest.fixture(scope="module")
def work(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("metadata")
    write_table(folder / "train.tsv", calls())
    write_table(folder / "dev.tsv", calls(rows=2, seed=1))
    write_table(folder / "new.tsv", calls(rows=2, seed=1, prefix="new-"))
    fit(run, folder, "--t-unigram", 100, output="callers")
    run("train", folder / "train.tsv", "--smoothing", "katz", "-o", folder / "pooled.lm")
    return folder


def fit(run, work, *options, table="train.tsv", output="out", status=0):
    inputs = work / table, "--by", "caller"
    return run("fit", "metadata", *inputs, "-o", work / output, *options, status=status)


def figures(run, *arguments):
    return json.loads(run(*arguments, "--json").stdout)


def ppl(run, *arguments):
    return figures(run, "ppl", *arguments)["perplexity"]


def test_seen_keys_gain_and_unseen_ones_get_the_pooled_model(run, work):
    pooled = ppl(run, work / "pooled.lm", work / "dev.tsv")
    assert ppl(run, work / "callers", work / "dev.tsv") < 0.9 * pooled
    assert ppl(run, work / "callers", work / "new.tsv") == pytest.approx(pooled)


def test_first_pass_words_place_an_unseen_key(run, work):
    new = calls(rows=2, seed=1, prefix="new-")
    write_table(work / "calls.tsv", Table({**new.columns, "document": new.column("caller")}))
    heard = {topic: f"{words} {words}" for topic, words in TOPICS.items()}
    rows = zip(new.column("id"), new.column("caller"), strict=True)
    (work / "hyp").write_text("".join(f"{key} {heard[caller[4:8]]}\n" for key, caller in rows))
    text = work / "calls.tsv", "--first-pass", work / "hyp"
    known = ppl(run, work / "callers", work / "dev.tsv")
    assert ppl(run, work / "callers", *text) == pytest.approx(known)
    fit(run, work, "--t-unigram", 100, "--no-place-unseen")
    assert ppl(run, work / "out", *text) == pytest.approx(ppl(run, work / "pooled.lm", text[0]))


def test_ppl_gives_what_tuning_reported(run, work):
    report = json.loads(fit(run, work, "--tune", work / "dev.tsv", "--phi", 8, "--json").stdout)
    assert report["leaves"] >= len(TOPICS)
    assert report["phi"] == 8
    assert report["perplexity"] == pytest.approx(ppl(run, work / "out", work / "dev.tsv"), 1e-5)
    assert report["perplexity"] < report["untuned_perplexity"] == report["pooled_perplexity"]


def test_info_lists_and_draws_the_tree(run, work):
    report = figures(run, "info", work / "callers", "--plot", work / "tree.svg")
    drawn = " ".join(ElementTree.parse(work / "tree.svg").getroot().itertext())
    assert [row["tree"] for row in report["key_tree"]] == ["┬┬─", "│└─", "└──"]
    for row in report["key_tree"]:
        topic = row["keys"][0][:4]
        assert sorted(row["keys"]) == [f"{topic}{number}" for number in range(8)]
        assert set(row["telling_words"]) < set(TOPICS[topic].split())
        assert f"{row['leaf']}: {row['telling_words'][0]}" in drawn
        assert f"(8 keys: {topic}" in drawn
    chosen = figures(run, "info", work / "callers", "--field", "Caller=bank3")
    assert sorted(chosen["its_keys"]) == [f"bank{number}" for number in range(8)]


def test_many_keys_are_cut_short_for_people_and_whole_in_json(run, work):
    fit(run, work, "--max-leaves", 1)
    keys = figures(run, "info", work / "out", "--plot", work / "one.png")["key_tree"][0]["keys"]
    assert len(keys) == 24
    assert run("info", work / "out").stdout.endswith(f"  {', '.join(keys[:3])}, …\n")


def test_a_keys_g_scores_as_the_folder_does(run, work):
    run("compile", work / "callers", "--field", "caller=trip2", "-o", work / "G.fst")
    rows = work / "dev.tsv", "--where", "caller=trip2"
    expected = figures(run, "score", work / "callers", *rows)["log10"]
    assert figures(run, "score", work / "G.fst", *rows)["log10"] == pytest.approx(expected, 1e-5)


def test_rescoring_goes_by_the_key_or_else_by_the_rest_of_the_call(run, work):
    words = ["<eps>", "my", "soup", "loan"]
    (work / "words.txt").write_text("".join(f"{word} {i}\n" for i, word in enumerate(words)))

    def lattice(key, *slots):
        arcs = [
            f"{at} {at + 1} {words.index(word)} 0,0,1"
            for at, choices in enumerate(slots)
            for word in choices.split("|")
        ]
        return "\n".join([key, *arcs, f"{len(slots)} 0,0,", "", ""])

    said = {key: ["my", "soup|loan"] for key in ("a", "b", "c1", "d1")}
    said |= {"c2": ["soup"] * 12, "d2": ["loan"] * 12}
    (work / "lat.txt").write_text("".join(lattice(key, *slots) for key, slots in said.items()))
    callers = ["food1", "bank1", "x", "y", "x", "y"]
    context = Table({"id": list(said), "caller": callers, "document": callers})
    table = "--words", work / "words.txt"
    models = "--no-old", "--new", work / "callers"
    contexts = "--context", write_table(work / "context.tsv", context)
    run("rescore", *table, *models, *contexts, work / "lat.txt", work / "rescored")
    best = run("best-path", *table, work / "rescored").stdout.splitlines()
    assert [line.split()[-1] for line in best[:4]] == ["soup", "loan", "soup", "loan"]


def test_a_data_folder_and_a_vocabulary(run, work):
    table, data = calls(), work / "data"
    data.mkdir()
    for name, column in (("text", "text"), ("utt2spk", "id"), ("utt2caller", "caller")):
        rows = zip(table.column("id"), table.column(column), strict=True)
        (data / name).write_text("".join(f"{key} {cell}\n" for key, cell in rows))
    fit(run, work, "--t-unigram", 100, table="data")
    assert ppl(run, work / "out", data) == ppl(run, work / "callers", work / "train.tsv")
    (work / "vocab.txt").write_text("soup\nloan\nseat\nnever\n")
    fit(run, work, "--t-unigram", 10, "--vocab", work / "vocab.txt")
    (work / "never.txt").write_text("never soup the\n")
    result = figures(run, "ppl", work / "out", work / "never.txt")
    assert (result["oovs"], result["tokens"]) == (1, 3)
    assert math.isfinite(result["perplexity"])


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ([], "give --tune, or a lower --t-unigram"),
        (["--t-unigram", 0, "--max-leaves", 2], "see --max-leaves"),
        (["--where", "caller=food0"], "only one key"),
        (["--tune", "new.tsv"], "nothing is tuned"),
    ],
)
def test_a_small_tree_is_explained(run, work, monkeypatch, options, says):
    monkeypatch.chdir(work)
    assert says in fit(run, work, *options).stderr


def test_text_without_the_column_is_pointed_out(run, work):
    (work / "plain.txt").write_text("my soup\n")
    assert "goes by 'caller'" in run("ppl", work / "callers", work / "plain.txt").stderr


@pytest.mark.parametrize(
    ("content", "options", "status", "says"),
    [
        ("device\ttext\na\tmy soup\n", [], 1, "no column 'caller'"),
        ("caller\ttext\n\tmy soup\n", [], 1, "'caller' is empty"),
        ("caller\ttext\na\t\n", [], 1, "no words"),
        ("caller\ttext\na\tmy soup\n", ["--by", "text"], 1, "the text itself"),
        ("caller\ttext\na\tmy soup\n", ["--t-ngram", "nan"], 1, "finite"),
        ("caller\ttext\na\tmy soup\n", ["--phi", 0], 2, "--phi"),
    ],
)
def test_bad_input_is_explained(run, work, content, options, status, says):
    (work / "bad.tsv").write_text(content)
    assert says in fit(run, work, *options, table="bad.tsv", output="none", status=status).stderr
    assert not (work / "none").exists()


def test_compile_all_writes_the_graph_that_each_key_gets(run, work):
    graphs = work / "graphs"
    report = figures(run, "compile", work / "callers", "--all", "-o", graphs)
    assert report == {"graphs": 4, "keys": 24}
    graph_of = dict(line.split("\t") for line in (graphs / "key2graph").read_text().splitlines())
    assert len({(key[:4], graph) for key, graph in graph_of.items()}) == 3
    for table, key in [("dev.tsv", "food1"), ("dev.tsv", "bank7"), ("new.tsv", "new-trip0")]:
        rows = work / table, "--where", f"caller={key}"
        found = ppl(run, graphs / graph_of.get(key, "pooled") / "G.fst", *rows)
        assert found == pytest.approx(ppl(run, work / "callers", *rows), 1e-5)
