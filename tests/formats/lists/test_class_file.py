import math

import pytest
from saved_forms import SAVED_FORMS, saved

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.class_file import (
    Member,
    read_class_file,
    read_word_classes,
    write_class_file,
)

TEXT = "CITY 0.75 orléans\nCITY 0.25 new york\nNUMBER 1 1234\n"
CLASSES = {
    "CITY": [Member("orléans", 0.75), Member("new york", 0.25)],
    "NUMBER": [Member("1234", 1)],
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_it_reads_however_it_was_saved(tmp_path, form):
    assert read_class_file(saved(tmp_path, SAVED_FORMS[form](TEXT))) == CLASSES


def test_it_writes_a_line_for_each_member(tmp_path):
    write_class_file(CLASSES, tmp_path / "classes")
    assert (tmp_path / "classes").read_text("utf-8") == TEXT


def test_the_probability_is_optional_and_a_number_alone_is_a_word(tmp_path):
    classes = read_class_file(saved(tmp_path, "N 12\nN twelve\n"))
    assert [word for word, _ in classes["N"]] == ["12", "twelve"]
    assert all(math.isnan(probability) for _, probability in classes["N"])
    write_class_file(classes, tmp_path / "again")
    assert (tmp_path / "again").read_text() == "N 12\nN twelve\n"


@pytest.mark.parametrize(
    "text",
    [
        "class\tprobability\tword\nA\t0.5\tx\nA\t5e-1\ty\n",
        "A,0.5,x\nA,.5,y\n",
        "Class;P;Word\nA;0,5;x\nA;0,5;y\n",
        "# made by hand\nA 0.5 x\nA 0.5 y\n",
    ],
)
def test_a_spreadsheets_rows_are_read(tmp_path, text):
    assert read_class_file(saved(tmp_path, text)) == {"A": [Member("x", 0.5), Member("y", 0.5)]}


def test_a_word_stays_where_it_is_likeliest_and_phrases_are_skipped(tmp_path):
    text = "CITY 0.1 may\nCITY 0.9 new york\nMONTH may\nMONTH june\nVERB 0.2 may\n"
    assert read_word_classes(saved(tmp_path, text)) == {"may": "MONTH", "june": "MONTH"}


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("A x\nB\n", "not a class and a word", 2),
        ("A x\n\nA -0.5 y\n", "no probability", 3),
        ("\n", "no classes", None),
        ("CITY new york\n", "only phrases", None),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message, line):
    with pytest.raises(InputError, match=message) as caught:
        read_word_classes(saved(tmp_path, text))
    assert caught.value.line == line
    assert str(tmp_path) in str(caught.value)
