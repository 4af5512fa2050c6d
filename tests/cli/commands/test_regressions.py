import json

import pytest

from wfstadapt.adapt.unsupervised.pair_files import read_pairs, write_pairs
from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.adapt.unsupervised.plot import case_histogram

# id: reference, base, adapted
UTTERANCES = {
    "u1": ("a", "a", "b"),
    "u2": ("a", "b", "a"),
    "u3": ("b", "b", "b"),
    "u4": ("c", "a", "b b"),
    "u5": ("a", "a", "c"),
}


def unigrams(a, b, c):
    rows = f"-99\t<s>\n-1\t</s>\n{a}\ta\n{b}\tb\n{c}\tc\n"
    return f"\\data\\\nngram 1=5\n\n\\1-grams:\n{rows}\n\\end\\\n"


@pytest.fixture
def regress(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.arpa").write_text(unigrams(-1, -2, -1))
    (tmp_path / "new.arpa").write_text(unigrams(-0.5, -5, -3))
    for column, name in enumerate(("ref", "before", "after")):
        (tmp_path / name).write_text("".join(f"{k} {v[column]}\n" for k, v in UTTERANCES.items()))
    fixed = "regressions --base base.arpa --adapted new.arpa before after "
    return lambda options="", status=0: run(*(fixed + options).split(), status=status)


def ids(result):
    return [line.split("\t")[0] for line in result.stdout.splitlines()[1:]]


def test_each_hypothesis_is_scored_by_its_own_model(regress):
    assert regress().stdout == (
        "id\tbase\tadapted\tdifference\nu1\ta\tb\t-4.0000\nu4\ta\tb b\t-9.0000\n"
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--threshold -1.9", "u1 u4 u5"),
        ("--relative-threshold -1", "u4"),
        ("--kind positive --threshold 1", "u2"),
        ("--kind true --ref ref", "u1 u5"),
        ("--kind errors --ref ref", "u1 u4 u5"),
    ],
)
def test_ways_to_choose(regress, options, expected):
    assert ids(regress(options)) == expected.split()


def test_cases_selection_and_plot(regress, tmp_path):
    figures = json.loads(regress("--ref ref --json -o p.tsv --select hyp --plot a.svg").stdout)
    assert [(row["all"], row["selected"]) for row in figures["cases"]] == [
        (1, 0),
        (1, 1),
        (2, 1),
        (1, 0),
    ]
    assert figures["true_regression_share"] == figures["regressions_found_share"] == 50
    assert figures["attractors"][0] == {"ngram": "<s> b", "score": 2}
    assert [row["wer"] for row in figures["error_rates"]] == [40, 80, 40]
    assert (tmp_path / "hyp").read_text() == "u1 a\nu2 a\nu3 b\nu4 a\nu5 c\n"
    assert "only base right" in (tmp_path / "a.svg").read_text()


def test_the_histogram_puts_each_case_at_its_difference():
    pairs = [Pair("u", ("a",), ("b",), -4.1), Pair("v", ("b",), ("a",), 3.2)]
    edges, counts = case_histogram(pairs, {"u": ("a",), "v": ("a",)})
    assert edges[0] <= -4.1 < edges[1] and edges[-2] <= 3.2 < edges[-1]
    assert counts[2, 0] == counts[3, -1] == 1 and counts.sum() == 2


def test_utterances_on_one_side_are_counted_and_named(regress, tmp_path):
    (tmp_path / "after").write_text("u1 b\nu9 a\n")
    result = regress("--json -o p.tsv")
    figures = json.loads(result.stdout)
    assert (figures["only_base"], figures["only_adapted_ids"]) == (4, ["u9"])
    assert "u2, u3, u4, u5" in result.stderr
    (tmp_path / "after").write_text("u9 a\n")
    assert "no utterance id in common" in regress(status=1).stderr


def test_lattices_in_any_form_give_what_their_best_paths_do(run, demo, tmp_path):
    words = "--words", demo / "lang/words.txt"
    command = "regressions", "--base", demo / "base.arpa.gz", "--adapted", demo / "out"
    command += "--threshold", 99
    for name in ("lat.gz", "new.lat"):
        run("best-path", *words, demo / name, "-o", tmp_path / f"{name}.hyp")
    run("lattice-copy", demo / "new.lat", f"ark,t:{tmp_path / 'text'}")
    expected = run(*command, tmp_path / "lat.gz.hyp", tmp_path / "new.lat.hyp").stdout
    assert expected.count("\n") > 20
    for after in (f"ark:{demo / 'new.lat'}", tmp_path / "text", tmp_path / "new.lat.hyp"):
        assert run(*command, *words, demo / "lat.gz", after).stdout == expected
    piped = run(*command, *words, "-", demo / "new.lat", input=(demo / "lat.gz").read_bytes())
    assert piped.stdout == expected
    assert "--words" in run(*command, demo / "lat.gz", demo / "new.lat", status=1).stderr


def test_quotes_and_empty_hypotheses_survive_the_table(tmp_path):
    pairs = [Pair("u", ('"a', 'b"'), ()), Pair("v", (), ('"', "a,b"))]
    write_pairs(pairs, tmp_path / "pairs.tsv")
    assert read_pairs(tmp_path / "pairs.tsv") == pairs


def test_raw_references_can_be_normalised(regress, tmp_path):
    (tmp_path / "raw").write_text("".join(f"{k} {v[0].upper()}.\n" for k, v in UTTERANCES.items()))
    assert ids(regress("--kind true --ref raw --normalize")) == ["u1", "u5"]
