import json

import pytest
from saved_forms import saved

# In u1, `cap` costs 1 + 10 / weight and `cab` 2, so `cab` wins below a weight of 10.
# In u2, a penalty above 0.25 drops the word `a`. u3 is empty.
LATTICES = """u1
0 1 2 2,0,
0 1 3 1,10,
1 0,0,

u2
0 1 1 0,0,
0 1 0 0.25,0,
1 2 2 0,0,
2 0,0,

u3

"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "id,speaker,text\nu1,ann,book a cab\nu2,bob,yes please\n", "ref")
    saved(tmp_path, "u1 look a cab now\nu2 yes please\n", "hyp")
    saved(tmp_path, "<eps> 0\na 1\ncab 2\ncap 3\n", "words")
    saved(tmp_path, LATTICES, "lat")


def figures(run, *arguments, **settings):
    return json.loads(run("wer", *arguments, "--json", **settings).stdout)


def test_a_worked_example_from_standard_input(run):
    assert figures(run, "ref", "-", input="u2\nu1 look a cab now\n") == {
        "wer": 80,
        "errors": 4,
        "words": 5,
        "ins": 1,
        "del": 2,
        "sub": 1,
        "ser": 100,
        "utterances": 2,
        "missing": 0,
        "extra": 0,
    }


def test_details_and_groups(run, tmp_path):
    groups = figures(run, "ref", "hyp", "--by", "spk", "--details", "out")["groups"]
    assert [(row["spk"], row["errors"], row["words"]) for row in groups] == [
        ("ann", 2, 3),
        ("bob", 0, 2),
    ]
    rows = (tmp_path / "out").read_text().splitlines()
    assert rows[1] == "u1\t3\t2\t1\t0\t1\t(book -> look) a cab (* -> now)"


def test_a_baseline_gives_the_probability_of_improvement(run):
    result = figures(run, "ref", "ref", "--baseline", "hyp")
    assert result["wer_change"] == -40
    assert result["probability_of_improvement"] == pytest.approx(0.75, abs=0.02)


def test_errors_of_spelling_are_named_and_can_be_normalised_away(run):
    raw = "u1 Book a cab.\nu2 Yes, please!\n"
    assert "case or punctuation" in run("wer", "-", "ref", input=raw).stderr
    assert figures(run, "-", "ref", "--normalize", input=raw)["errors"] == 0
    assert not run("wer", "ref", "hyp").stderr


def test_the_sweep_finds_the_best_point(run, tmp_path):
    saved(tmp_path, "u1 cab\nu2 cab\nu3 a\nu4 a a\n", "said")
    options = "--words words --lm-weight 12,8 --word-penalty 0:0.5:0.5 --write-hyp best"
    result = figures(run, "said", "ark:lat", *options.split())
    assert [point["errors"] for point in result["sweep"]] == [5, 4, 4, 3]
    assert [result[key] for key in ("lm_weight", "word_penalty", "wer", "missing")] == [
        8,
        0.5,
        60,
        1,
    ]
    assert (tmp_path / "best").read_text() == "u1 cab\nu2 cab\nu3\n"


def test_scp_commands_need_the_option(run, tmp_path):
    saved(tmp_path, "u1 printf '\\n0 1 2 0,0,\\n1\\n\\n' |\n", "in.scp")
    arguments = "ref", "scp:in.scp", "--words", "words"
    assert "was not run" in run("wer", *arguments, status=1).stderr
    assert figures(run, *arguments, "--allow-scp-commands")["errors"] == 4


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("- -", 2, "Only one input"),
        ("ref ark:lat", 2, "need --words"),
        ("ref lat --words words --lm-weight 0:3", 2, "above 0"),
        ("ref lat --words words --lm-weight 9:7", 2, "not a list"),
        ("ref lat --words words --word-penalty nan", 2, "not a list"),
        ("ref -", 1, "standard input: it has no utterances"),
        ("ref hyp --details hyp", 1, "also an input"),
    ],
)
def test_a_wrong_call_is_refused(run, arguments, status, message):
    assert message in run("wer", *arguments.split(), status=status, input="").stderr


@pytest.mark.parametrize(("system", "errors"), [("base", 3994), ("domain", 2342), ("mix", 2340)])
def test_kaldis_answers(run, kaldi, system, errors):
    result = figures(run, kaldi / "test", kaldi / f"test/expected/{system}.hyp")
    assert (result["errors"], result["words"]) == (errors, 15220)


def test_kaldis_answer_from_lattices(run, kaldi):
    options = ["--words", kaldi / "lang/words.txt", "--lm-weight", "11:12", "--word-penalty", "0"]
    result = figures(run, kaldi / "test/text", kaldi / "test/lat.gz", *options)
    assert result["sweep"][1]["errors"] == 3994


def test_a_file_of_lattices_asks_for_words(run, demo):
    assert "--words" in run("wer", demo / "ref.txt", demo / "lat.gz", status=2).stderr
