import json

import pytest
from topic_tables import topic_table, write_table

from wfstadapt.formats.text.reading import Table


@pytest.fixture(scope="module")
def work(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("topics")
    write_table(folder / "train.tsv", topic_table(18))
    write_table(folder / "dev.tsv", topic_table(6, seed=1))
    run("train", folder / "train.tsv", "--order", 2, "-o", folder / "base.arpa")
    return folder


def fit(run, work, method, by, *options, output="out", status=0):
    inputs = work / "train.tsv", "--base", work / "base.arpa", "--tune", work / "dev.tsv"
    return run("fit", method, *inputs, "--by", by, "-o", work / output, *options, status=status)


@pytest.fixture(scope="module", params=["conditions", "clusters", "concepts"])
def fitted(request, run, work):
    options = ("document", "--clusters", 3) if request.param == "clusters" else ("topic",)
    fit(run, work, request.param, *options, output=request.param)
    return work / request.param


def figures(run, *arguments):
    return json.loads(run(*arguments, "--json").stdout)


@pytest.mark.parametrize(("use", "key"), [("label", "label"), ("history,story", "history")])
def test_ppl_gives_what_fit_reported(run, work, use, key):
    report = json.loads(fit(run, work, "conditions", "Topic", "--use", use, "--json").stdout)
    measured = figures(run, "ppl", work / "out", work / "dev.tsv")["perplexity"]
    assert measured == pytest.approx(report[f"{key}_perplexity"], 1e-5)


def test_clusters_are_compared_with_the_truth_and_listed(run, work):
    options = "--clusters", "1,3", "--truth", "topic", "--assignments", work / "a.tsv", "--json"
    report = json.loads(fit(run, work, "clusters", "document", *options).stdout)
    assert (report["clusters"], report["purity"], report["adjusted_rand_index"]) == (3, 1, 1)
    clusters = [line.split("\t")[1] for line in (work / "a.tsv").read_text().splitlines()[1:]]
    assert clusters == clusters[:3] * 6


def test_info_shows_the_choice_and_draws(run, work, fitted):
    (work / "story.txt").write_text("the song album\na band\n")
    options = "--context-text", work / "story.txt", "--plot", work / "p.svg"
    _, first, *_ = figures(run, "info", fitted, *options)["chosen"]
    assert "song" in first["telling_words"]
    assert first["weight"] > 0.5
    assert "song" in (work / "p.svg").read_text()
    assert "picture format" in run("info", fitted, "--plot", work / "p.doc", status=1).stderr


def test_a_storys_g_favours_its_topic(run, work, fitted):
    (work / "story.txt").write_text("the song album\na band\n")
    (work / "two.txt").write_text("i want song band\ni want bus fare\n")
    run("compile", fitted, "--context-text", work / "story.txt", "-o", work / "G.fst")
    adapted, base = (
        figures(run, "score", work / model, work / "two.txt")["log10"]
        for model in ("G.fst", "base.arpa")
    )
    assert adapted[0] > base[0]
    assert adapted[1] < base[1]


def test_rescoring_lets_the_dialogue_decide(run, work, fitted):
    """One utterance of each sounds as much like `song` as like `bus`."""
    words = ["<eps>", "i", "want", "song", "bus", "album", "fare"]
    (work / "words.txt").write_text("".join(f"{word} {i}\n" for i, word in enumerate(words)))

    def lattice(key, *choices):
        arcs = [f"2 3 {words.index(word)} 0,0,1" for word in choices]
        return "\n".join([key, "0 1 1 0,0,1", "1 2 2 0,0,1", *arcs, "3 0,0,", "", ""])

    both = "song", "bus"
    said = {"a1": ["album"], "a2": ["song"], "a3": both, "b1": ["fare"], "b2": ["bus"], "b3": both}
    (work / "lat.txt").write_text("".join(lattice(key, *ends) for key, ends in said.items()))
    write_table(work / "context.tsv", Table({"id": list(said), "document": list("aaabbb")}))
    table = "--words", work / "words.txt"

    def last_words(*options):
        run(
            "rescore", *table, "--no-old", "--new", fitted, *options, work / "lat.txt", work / "new"
        )
        return [
            line.split()[-1] for line in run("best-path", *table, work / "new").stdout.splitlines()
        ]

    assert last_words("--context", work / "context.tsv")[2::3] == ["song", "bus"]
    alone = last_words()
    assert alone[2] == alone[5]


@pytest.mark.parametrize(
    ("options", "status", "says"),
    [
        (["--by", "genre"], 1, "no column 'genre'"),
        (["--use", "label"], 1, "no labels"),
        (["--use", "future"], 2, "choose from"),
        (["--clusters", "0"], 2, "1 or more"),
        (["--temper", "nan"], 1, "out of range"),
        (["--distance", "bigram", "--stop-words", "x"], 2, "goes with"),
    ],
)
def test_a_wrong_call_is_explained(run, work, options, status, says):
    assert says in fit(run, work, "clusters", "document", *options, status=status).stderr


def test_concepts_report_what_ppl_gives_in_one_pass_and_two(run, work):
    table = topic_table(6, seed=1)
    heard = zip(table.column("id"), table.column("text"), strict=True)
    (work / "dev.hyp").write_text(
        "".join(f"{key} {text.rsplit(' ', 1)[0]}\n" for key, text in heard)
    )
    first_pass = "--first-pass", work / "dev.hyp"
    rows = json.loads(fit(run, work, "concepts", "topic", *first_pass, "--json").stdout)["tuning"]
    for row, options in zip(rows, [(), first_pass], strict=True):
        measured = figures(run, "ppl", work / "out", work / "dev.tsv", *options)["perplexity"]
        assert measured == pytest.approx(row["perplexity"], 1e-4)
    assert rows[1]["perplexity"] < rows[0]["perplexity"] < rows[0]["base_perplexity"]


def test_concepts_come_from_a_tree_of_files(run, work):
    for name, text in {
        "trips/bus.txt": "bus fare",
        "trips/rail.txt": "station",
        "m": "song",
    }.items():
        (work / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (work / "tree" / name).write_text(f"i want {text}\n")
    inputs = "--base", work / "base.arpa", "--tune", work / "dev.tsv", "-o", work / "out"
    run("fit", "concepts", work / "tree", *inputs)
    sizes = {row["concept"]: row["words"] for row in figures(run, "info", work / "out")["concepts"]}
    assert sizes == {"m": 3, "trips": 7, "trips/bus": 4, "trips/rail": 3}
    assert "--by COLUMN" in run("fit", "concepts", work / "train.tsv", *inputs, status=2).stderr


@pytest.mark.parametrize(
    ("options", "status", "says"),
    [
        (["--by", "genre"], 1, "no column 'genre'"),
        (["--max-share", "0.1"], 1, "Raise --max-share"),
        (["--mu", "nan"], 1, "mu cannot be"),
        (["--use", "first-pass", "--history", "2"], 2, "no effect"),
    ],
)
def test_a_wrong_call_of_concepts_is_explained(run, work, options, status, says):
    assert says in fit(run, work, "concepts", "topic", *options, status=status).stderr
