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
