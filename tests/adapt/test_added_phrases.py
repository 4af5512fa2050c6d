import pytest

from wfstadapt.adapt.domain.added_phrases import AddedPhrase, read_added
from wfstadapt.lm.vocabulary import Vocabulary


@pytest.mark.parametrize("content", ["1. zyrtec\n2. xanax\n", "- zyrtec\n\n- xanax\n"])
def test_bullets_are_neither_words_nor_weights(tmp_path, content):
    (tmp_path / "list").write_text(content)
    read = read_added(tmp_path / "list", Vocabulary(["a"]))
    assert read == [AddedPhrase(("zyrtec",)), AddedPhrase(("xanax",))]


def test_a_list_with_commas_gets_a_note(tmp_path, caplog):
    (tmp_path / "list").write_text("zyrtec, xanax, lipitor\n")
    read_added(tmp_path / "list", Vocabulary(["a"]))
    assert "'zyrtec,' was taken for a word" in caplog.text


def lines(tmp_path, content, known=("a",), **options):
    (tmp_path / "list").write_text(content)
    read = read_added(tmp_path / "list", Vocabulary(known), **options)
    return {" ".join(phrase.words): phrase.weight for phrase in read}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("boeing 747\n", "boeing seven forty seven"),
        ("boeing 747\nairbus 320\n", "airbus three twenty"),
        ("zyrtec\nterminal 5\n", "terminal five"),
        ("gate 1\ngate 2\n", "gate two"),
        ("7 eleven\n", "seven eleven"),
        ("covid-19\n", "covid nineteen"),
    ],
)
def test_a_name_s_number_is_added_as_it_is_said(tmp_path, caplog, content, said):
    read = lines(tmp_path, content)
    assert said in read and set(read.values()) == {1}
    assert not any(map(str.isdigit, "".join(read)))
    assert "A weight goes after a tab" in caplog.text


@pytest.mark.parametrize(
    "content", ["san jose 3\nreno 1.5\n", "3 san jose\n1.5 reno\n", "san jose:3\nreno:1.5\n"]
)
def test_a_list_with_weights_throughout_keeps_them(tmp_path, caplog, content):
    assert lines(tmp_path, content) == {"san jose": 3, "reno": 1.5}
    assert ("read as weights" in caplog.text) == (":" not in content)


def test_readings_keep_the_line_s_weight_and_take_the_model_s_case(tmp_path):
    assert lines(tmp_path, "terminal 5\t3\n", ["TERMINAL", "A"]) == {"TERMINAL FIVE": 3}


def test_digits_stay_for_a_model_or_a_lexicon_that_has_them(tmp_path):
    assert list(lines(tmp_path, "route 66\n", ["66"])) == ["route 66"]
    assert list(lines(tmp_path, "gate 9\n", keep_digits=True)) == ["gate 9", "gate nine"]


def test_the_command_reads_numbers_in_the_given_language(run, demo, tmp_path):
    (tmp_path / "list").write_text("gleis 9\n")
    inputs = "--base", demo / "base.arpa.gz", "--add", tmp_path / "list", "--language", "de"
    assert "does nothing" not in run("adapt", *inputs, "-o", tmp_path / "out").stderr
    assert "neun" in (tmp_path / "out/words.txt").read_text().split()


@pytest.mark.parametrize("option", ["--text", "--documents", "--add"])
def test_a_grammar_is_not_taken_for_text(run, demo, tmp_path, option):
    (tmp_path / "g.txt").write_text("#JSGF V1.0;\ngrammar g;\npublic <s> = a flight;\n")
    inputs = "--base", demo / "base.arpa.gz", option, tmp_path / "g.txt"
    error = run("adapt", *inputs, "-o", tmp_path / "out", status=1).stderr
    assert "JSGF grammar" in error and "wfstadapt mix" in error
