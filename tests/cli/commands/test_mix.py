import json

import numpy as np
import pytest
from reference_lm import random_model

REFERENCES = [random_model(1), random_model(2, 2, "abc")]
ROWS = [("u1", "a b c", "x", 0.9, 0.1), ("u2", "c a", "y", 0.2, 0.8), ("u3", "b b a", "y", 1, 0)]


@pytest.fixture
def mix(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, reference in zip("ab", REFERENCES, strict=True):
        (tmp_path / f"{name}.arpa").write_text(reference.arpa_text())
    rows = [("id", "text", "task", "wa", "wb"), *ROWS]
    (tmp_path / "t.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    (tmp_path / "w.txt").write_text("".join(f"{row[0]} {row[3]} {row[4]}\n" for row in ROWS))
    return lambda line, status=0: run("mix", "a.arpa", "b.arpa", *line.split(), status=status)


def figures(result):
    return json.loads(result.stdout)


@pytest.mark.parametrize("options", ["--dynamic", "--dynamic --log-linear"])
def test_a_folder_has_the_perplexity_that_mix_reports(run, mix, options):
    reported = figures(mix(f"--tune t.tsv {options} -o m --json"))
    measured = figures(run("ppl", "m", "t.tsv", "--json"))
    assert measured["perplexity"] == pytest.approx(reported["perplexity"])
    assert reported.get("normalized") is (True if "--log-linear" in options else None)


def test_an_unnormalised_product_has_scores_but_no_perplexity(run, mix):
    reported = figures(mix("--tune t.tsv --dynamic --log-linear --unnormalized -o m --json"))
    assert reported["normalized"] is False
    assert "perplexity" not in reported
    assert "no perplexity" in run("ppl", "m", "t.tsv", status=1).stderr
    expected = np.dot(reported["weights"], [r.sentence_log10("abc") for r in REFERENCES])
    assert float(run("score", "m", "t.tsv").stdout.split()[0]) == pytest.approx(expected, abs=1e-4)


def test_bayes_takes_tasks_from_a_column_or_from_files(mix, tmp_path):
    (tmp_path / "x").write_text("a b c\n")
    (tmp_path / "y").write_text("c a\nb b a\n")
    by_column = figures(mix("--bayes --tune t.tsv --by task -o m.arpa --json"))
    assert by_column == figures(mix("--bayes --tune x --tune y -o m.arpa --json"))
    assert [task["prior"] for task in by_column["tasks"]] == pytest.approx([1 / 3, 2 / 3])
    assert "2 tasks" in mix("--bayes --tune x --tune y --weights 1 -o m.arpa", 1).stderr


@pytest.mark.parametrize(
    "line",
    [
        "-o m.arpa",
        "--weights 1,1 --tune t.tsv -o m.arpa",
        "--weights 1,1 --dynamic -o m.arpa",
        "--weights 1,1 --bayes --dynamic -o m",
        "--weights 1,1 --premerge -o m.arpa",
        "--weights 1,1 --log-linear --unnormalized -o m.arpa",
        "--tune t.tsv --by task -o m.arpa",
    ],
)
def test_options_that_do_not_go_together_are_a_wrong_call(mix, line):
    assert "--" in mix(line, 2).stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "split"),
    [("", "dev"), ("--where split=train", "train"), ("--tune-where split=train", "train")],
)
def test_a_table_with_splits_is_tuned_on_one(mix, tmp_path, options, split):
    texts = {"train": "a b d", "dev": "c a"}
    (tmp_path / "s.tsv").write_text("split\ttext\ntrain\ta b d\ndev\tc a\n")
    (tmp_path / "one.txt").write_text(texts[split])
    expected = figures(mix("--tune one.txt -o m.lm --json"))
    assert figures(mix(f"--tune s.tsv {options} -o m.lm --json")) == expected
