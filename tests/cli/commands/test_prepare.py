import json
from collections import Counter

import click
import pytest
from click.testing import CliRunner

from wfstadapt.cli.options.documents import documents_option, prepare_options
from wfstadapt.formats.text.reading import read_table
from wfstadapt.language import preparation
from wfstadapt.language.training_text import is_document_folder, read_documents
from wfstadapt.lm.ngram.training import train


@pytest.fixture
def folder(tmp_path):
    for name, text in {"law/a.txt": "In 2021 we won. Good.", "sea/a.md": "# Up 5%"}.items():
        (tmp_path / "docs" / name).parent.mkdir(parents=True)
        (tmp_path / "docs" / name).write_text(text)
    return tmp_path / "docs"


def test_sentences_go_to_standard_output_and_figures_beside(run, folder):
    result = run("prepare", folder, "--json")
    assert result.stdout == "in twenty twenty one we won\ngood\nup five percent\n"
    assert json.loads(result.stderr) == {
        **{"documents": 2, "skipped": 0, "sentences": 3, "changed_sentences": 2},
        **{"words": 10, "left_as_written": 0},
    }


@pytest.mark.parametrize("name", ["t.tsv", "t.csv", "t.jsonl", "t.tsv.gz"])
def test_a_table_reads_back_as_the_function_gives_it(run, folder, tmp_path, name):
    run("prepare", folder, "-o", tmp_path / name)
    columns = read_table(tmp_path / name).columns
    assert columns == preparation.prepare(folder).columns
    assert columns["document"] == ["law/a.txt", "law/a.txt", "sea/a.md"]
    assert columns["label"] == ["law", "law", "sea"]
    assert is_document_folder(folder) and not is_document_folder(tmp_path / name)


def test_readings_take_turns_in_the_shares_that_copies_weigh(run):
    turns = Counter(run("prepare", "-", input="In 2021.\n" * 700).stdout.splitlines())
    table = run("prepare", "-", "--readings", "all", "--table", input="In 2021.").stdout
    rows = [row.split("\t") for row in table.splitlines()[1:]]
    assert len(rows) == 3
    assert {row[4]: 700 * float(row[3]) for row in rows} == pytest.approx(turns, abs=2)


def test_a_command_gets_weighted_text_that_teaches_each_reading(folder):
    @click.command()
    @documents_option
    @prepare_options("all")
    def command(documents, prepare_options):
        return read_documents(documents, None, prepare_options)

    text = CliRunner().invoke(command, ["--documents", folder], standalone_mode=False).return_value
    assert text.weights[:3].sum() == pytest.approx(1, 1e-5)
    assert text.figures["sentences"] == 3
    assert {"thousand", "and"} <= set(train(text.corpus, sentence_weights=text.weights).vocabulary)


def test_processes_and_batches_change_nothing(run, tmp_path, monkeypatch):
    for name, size in (("_WORTH_PROCESSES_BYTES", 0), ("_WHOLE_FILE_BYTES", 300)):
        monkeypatch.setattr(preparation, name, size)
    for i in range(12):
        (tmp_path / f"{i}.txt").write_text(f"In 2021 we paid ${i}50.\n" * 4 * i)
    (tmp_path / "old.txt").write_bytes("The café of old.".encode("cp1252"))
    alone = run("prepare", tmp_path, "--jobs", 1, "--table")
    monkeypatch.setattr(preparation, "_BATCH_CHARACTERS", 100)
    shared = run("prepare", tmp_path, "--jobs", 2, "--table")
    assert shared.stdout == alone.stdout
    assert sorted(shared.stderr.splitlines()) == sorted(alone.stderr.splitlines())
    assert "Windows-1252" in shared.stderr


@pytest.mark.parametrize(
    "rules",
    [
        "k8s\tkubernetes\tkates\nSQL\tsequel\napprox.\troughly\num\t\n",
        "# ours\nWritten,Spoken\nk8s,kubernetes\nk8s,kates\nSQL,sequel\napprox.,roughly\num,\n",
    ],
)
def test_the_users_rules_come_first(run, tmp_path, rules):
    (tmp_path / "rules").write_text(rules)
    text = "K8s, um, runs approx. 5 SQL jobs, not sql. So does k8s."
    assert run("prepare", "-", "--rules", tmp_path / "rules", input=text).stdout == (
        "kubernetes runs roughly five sequel jobs not sql\nso does kates\n"
    )


def test_what_is_left_gets_a_note(run):
    result = run("prepare", "-", "--language", "de-AT", input="Nur 5 €.")
    assert result.stdout == "nur fünf\n"
    assert "no rule says 1 numbers and symbols (€)" in result.stderr
    assert "(5)" in run("prepare", "-", "--language", "eu", input="5 etxe").stderr


def test_bad_input_is_explained_and_nothing_is_lost(run, folder, tmp_path):
    out, bad = tmp_path / "out.txt", tmp_path / "bad.txt"
    out.write_text("old")
    bad.write_text("?!\n")
    assert "no such file" in run("prepare", tmp_path / "none", status=1).stderr
    assert "no document with words" in run("prepare", bad, "-o", out, status=1).stderr
    assert "line 1: this is not a rule" in run("prepare", folder, "--rules", bad, status=1).stderr
    assert "language code" in run("prepare", folder, "--language", "german", status=2).stderr
    run("prepare", out, "-o", out, status=1)
    assert out.read_text() == "old"


def test_adapt_learns_each_reading_of_a_form_that_is_written_once(run, demo, tmp_path):
    (tmp_path / "docs").mkdir()
    sentences = (demo / "domain.txt").read_text().splitlines()
    (tmp_path / "docs/calls.txt").write_text("".join(f"{s.capitalize()}.\n" for s in sentences))
    (tmp_path / "docs/year.md").write_text("We flew in 2021.\n")
    (tmp_path / "docs/scan.pdf").write_bytes(b"%PDF-1.4 torn")
    adapt = ["adapt", "--base", demo / "base.arpa.gz", "--documents", tmp_path / "docs"]
    figures = json.loads(run(*adapt, "-o", tmp_path / "out", "--json").stdout)
    assert (figures["documents"], figures["skipped"]) == (2, 1)
    assert figures["perplexity_after"] < figures["perplexity_before"] / 2
    said = "we flew in twenty twenty one\nwe flew in two thousand twenty one\n"
    assert json.loads(run("ppl", tmp_path / "out", "-", "--json", input=said).stdout)["oovs"] == 0


@pytest.mark.parametrize(
    ("method", "by"),
    [
        ("conditions", "label"),
        ("clusters", "document"),
        ("concepts", "label"),
        ("metadata", "label"),
    ],
)
def test_fit_takes_a_folder_as_it_takes_its_table(run, demo, tmp_path, method, by):
    rows = read_table(demo / "train.tsv")
    for number, (topic, text) in enumerate(
        zip(rows.column("topic"), rows.column("text"), strict=True)
    ):
        (tmp_path / "docs" / topic).mkdir(parents=True, exist_ok=True)
        with (tmp_path / "docs" / topic / f"{number % 3}.md").open("a") as file:
            file.write(f"{text.capitalize()}.\n\n")
    base = demo / "base.arpa.gz"
    more = [] if method == "metadata" else ["--base", base, "--tune", demo / "dev.tsv"]
    run("prepare", tmp_path / "docs", *(["--for", base] if more else []), "-o", tmp_path / "t.tsv")
    scores = []
    for source in ("docs", "t.tsv"):
        run("fit", method, tmp_path / source, "--by", by, *more, "-o", tmp_path / "m")
        scores.append(run("score", tmp_path / "m", demo / "test.tsv").stdout)
    assert scores[0] == scores[1]
    assert len(set(scores[0].split())) > 10
