import pytest
from saved_forms import SAVED_FORMS, saved

from wfstadapt.errors import InputError
from wfstadapt.formats.text.transcripts import read_transcripts, write_transcripts

SAID = {"u1": ("a", "café"), "u2": (), "u3": ("yes", "(laughs)")}
FILES = [
    "u1 a café\nu2\nu3\tyes  (laughs)\n",
    "u1 <s> a café </s>\nu2 <s> </s>\nu3 yes (laughs)\n",
    ";; a comment\na café (u1)\n(u2)\nyes (laughs) (u3)\n",
    "a café (u1 -310)\n (u2 -12)\nyes (laughs) (u3 -99)\n",
    "Text,ID\na café,u1\n,u2\nyes (laughs),u3\n",
]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_clean_result(tmp_path, form):
    for content in FILES:
        assert read_transcripts(saved(tmp_path, SAVED_FORMS[form](content))) == SAID


@pytest.mark.parametrize("name", ["hyp", "hyp.trn", "hyp.trn.gz"])
def test_what_is_written_is_read_back(tmp_path, name):
    write_transcripts(SAID, tmp_path / name)
    assert read_transcripts(tmp_path / name) == SAID


def test_a_tsv_needs_no_header(tmp_path):
    assert read_transcripts(saved(tmp_path, "u1\ta\nu2\tb\n", "a.tsv")) == {
        "u1": ("a",),
        "u2": ("b",),
    }


def test_trn_has_the_id_last(tmp_path):
    write_transcripts(SAID, tmp_path / "a.trn")
    assert (tmp_path / "a.trn").read_text() == "a café (u1)\n(u2)\nyes (laughs) (u3)\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("u1 yes (laughs)\nu2 (noise)\n", {"u1": ("yes", "(laughs)"), "u2": ("(noise)",)}),
        ("u1\ttext\nu2\tcall\n", {"u1": ("text",), "u2": ("call",)}),
        ("2 tickets (u1)\n", {"u1": ("2", "tickets")}),
    ],
)
def test_forms_that_look_alike_are_told_apart(tmp_path, content, expected):
    assert read_transcripts(saved(tmp_path, content)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u1 a\n\nu1 b\n", "file, line 3: the utterance id 'u1' stands twice"),
        ("id,text\nu1,a\nu1,b\n", "'u1' stands twice"),
        ("id,text\n,a\n", "row 1 has no id"),
        ("split,text\ndev,a\n", "no column 'id'"),
        ("a (u1)\nb (u2)\nc (u", "line 3: this line of a trn file"),
        ("\n", "no utterances"),
    ],
)
def test_bad_transcripts_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_transcripts(saved(tmp_path, content))
