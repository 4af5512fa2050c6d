import pytest
from saved_forms import SAVED_FORMS, saved

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.word_list import read_word_list

LISTS = [
    "café\ni'd\n42\ncafé\n",
    "<eps> 0\ncafé 1\ni'd 2\n42 3\n#0 4\n<s> 5\n</s> 6\n",
    "café\t30\ni'd\t2.5\n42\t1\n",
    "     30 café\n      2 i'd\n      1 42\n",
    ";;; a comment\ncafé K AE F EY\ncafé(2) K AH F EY\ni'd AY D\n42 F AO R T IY T UW\n",
    "café 1.0 k a f e\ni'd 0.5 aI d\n42 1.0 f O: t i t u:\n",
    'Word,Count\ncafé,30\n"i\'d",2\n42,1\n,\n',
    "café i'd\n42\n",
    'Words of May\ncount;word;remark\n"1,200";café;\n2;i\'d;new\n1;42;\n',
    "café,30\ni'd,2\n42,1\n",
]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_clean_result(tmp_path, form):
    for content in LISTS:
        assert read_word_list(saved(tmp_path, SAVED_FORMS[form](content))) == ["café", "i'd", "42"]


def test_odd_words_are_words(tmp_path):
    words = ["word", "1,000", ",", "#", "nan", '"', "<unk>", "語"]
    assert read_word_list(saved(tmp_path, "\n".join(words))) == words


def test_phrases_are_not_taken_for_a_lexicon(tmp_path, caplog):
    words = read_word_list(saved(tmp_path, "new york\nsan jose\nrome\n"))
    assert words == ["new", "york", "san", "jose", "rome"]
    assert "several words" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "empty"), ("<eps> 0\n", "empty"), ("\\data\\\nngram 1=1\n\\1-grams:\n-1 a\n", "ARPA")],
)
def test_what_is_no_word_list_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_word_list(saved(tmp_path, content))
