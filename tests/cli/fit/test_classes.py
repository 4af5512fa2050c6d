import json
import shutil
from pathlib import Path

import pytest
from graphs import walked_cost
from peers import python_peer

from wfstadapt.formats.lists.class_file import read_class_file
from wfstadapt.store.loading import load_model

STORED = Path(__file__).parents[2] / "data/classes-v1"
FILES = {
    "style.txt": "what will be my room number\nis my room size wide\n",
    "topic.txt": "this is room number 1234\nthe room noise is intolerable\n"
    "the room temperature is too hot\n",
    "target.txt": "my room noise is intolerable\n",
    "dev.txt": "my room temperature is intolerable\nthe room is too hot today\n",
}
TEXTS = "--source style.txt --source topic.txt --target target.txt"


@pytest.fixture
def call(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda line, status=0: run(*line.split(), status=status)


@pytest.fixture
def fit(call):
    return lambda line="", status=0: call(f"fit classes {TEXTS} -o out {line}", status)


def figures(result):
    return json.loads(result.stdout)


@pytest.mark.parametrize("method", ["mdwc", "pooled", "words"])
def test_the_folder_scores_as_the_fitted_model_did(fit, call, method):
    report = figures(fit(f"--method {method} --tune dev.txt --json"))
    scored = figures(call("ppl out dev.txt --json"))
    assert (scored["perplexity"], scored["oovs"]) == (pytest.approx(report["perplexity"]), 1)
    assert report["method"] == method
    assert report["target_weight"] > 0
    call("check out")


def test_the_vocabulary_is_the_given_one(fit, call):
    Path("vocab").write_text("my\nroom\nis\ntoday\n")
    assert figures(fit("--vocab vocab --json"))["words"] == 4 + 3
    scored = figures(call("ppl out dev.txt --json"))
    assert (scored["oovs"], scored["zero_probability"]) == (5, 0)


def test_written_classes_give_the_same_model_when_read(fit, call):
    fit("--classes 5 --write-classes back --write-forward-classes forth")
    scores = call("score out dev.txt").stdout
    for members in read_class_file("back").values():
        assert sum(share for _, share in members) == pytest.approx(1, abs=1e-5)
    report = figures(fit("--read-classes back --read-forward-classes forth --json"))
    assert (report["method"], report["backward_classes"]) == ("given", 5)
    assert call("score out dev.txt").stdout == scores
    fit("--read-classes back")
    assert call("score out dev.txt").stdout != scores


def test_kenlm_reads_the_arpa_export_and_agrees(fit, call):
    kenlm = python_peer("kenlm")
    fit("--classes 5 --word-weight 0")
    call("convert out lm.arpa")
    expected = [kenlm.Model("lm.arpa").score(line) for line in FILES["dev.txt"].splitlines()]
    scores = list(map(float, call("score out dev.txt").stdout.split()))
    assert scores == pytest.approx(expected, abs=1e-3)


def test_info_shows_and_draws_the_classes(fit, call):
    fit()
    described = figures(call("info out --json --plot classes.png"))
    assert "noise temperature" in [row["words"] for row in described["main_backward_classes"]]
    assert Path("classes.png").read_bytes().startswith(b"\x89PNG")


def test_it_compiles_and_rescores(call, demo):
    for name in ("lang", "lat.gz", "ref.txt"):
        Path(name).symlink_to(demo / name)
    Path("target.txt").write_text((demo / "dev.txt").read_text())
    Path("topic.txt").write_text((demo / "domain.txt").read_text())
    call(f"fit classes {TEXTS} --classes 30 -o out")
    call("compile out --lang lang -o lang_classes")
    assert figures(call("check lang_classes --json"))["passed"]
    assert "G.words.txt" in call("compile out --words lang/words.txt -o G.fst").stderr
    call("compile out --words lang/words.txt --as merged -o plain.fst")
    assert not Path("plain.words.txt").exists()

    def error_rate(lattices):
        Path("hyp").write_text(call(f"best-path --words lang/words.txt {lattices}").stdout)
        return figures(call("wer ref.txt hyp --json"))["wer"]

    call("rescore --words lang/words.txt --old lang/G.fst --new out lat.gz new.lat")
    assert error_rate("new.lat") < error_rate("lat.gz") / 2


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--method words --classes 5", 2, "no classes for --classes"),
        ("--method words --write-classes c", 2, "no classes for --write-classes"),
        ("--read-classes style.txt --classes 5", 2, "no --classes"),
        ("--target-weight -1", 1, "the target's weight is -1"),
        ("--source absent.txt", 1, "absent.txt"),
        ("--source empty", 1, "empty"),
        ("--tune foreign", 1, "no word of the tuning text"),
        ("--vocab foreign", 1, "no word of the texts"),
        ("--read-classes foreign", 1, "not a class and a word"),
        ("--write-classes topic.txt", 1, "also an input"),
    ],
)
def test_a_bad_call_writes_nothing(fit, line, status, message):
    Path("empty").touch()
    Path("foreign").write_text("zimmer\n")
    assert message in fit(line, status).stderr
    assert not Path("out").exists()
    assert Path("topic.txt").read_text() == FILES["topic.txt"]


def test_a_folder_of_version_1_opens():
    model = load_model(STORED)
    assert (model.word_weight, model.figures()["backward_classes"]) == (0.25, 6)
    assert walked_cost(model, ["my", "room", "temperature", "is", "hot"]) == pytest.approx(
        10.4537, abs=1e-3
    )


def test_a_folder_with_mixed_up_parts_is_refused(call):
    shutil.copytree(STORED, "broken")
    record = Path("broken/model.json")
    names = sorted(path.name for path in Path("broken/parts").glob("*.npy"))
    record.write_text(record.read_text().replace(names[0], names[-1]))
    assert "broken" in call("ppl broken dev.txt", 1).stderr
