import pytest

from wfstadapt.language.written import written_form


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("so i left", "So I left."),
        ("SO [noise] I <unk> LEFT !SIL", "So I <unk> left."),
        ("ask NASA why?", "Ask NASA why?"),
        ("我 喜欢 tea 和 茶", "我喜欢 tea 和茶."),
        ("", "."),
    ],
)
def test_words_become_a_written_sentence(said, written):
    assert written_form(said.split(), lambda word: {"i": "I"}.get(word, word)) == written
