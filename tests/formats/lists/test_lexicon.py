import pytest

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation, read_lexicon

PLAIN = [
    Pronunciation("café", ("K", "AE", "F", "EY")),
    Pronunciation("read", ("R", "IY", "D")),
    Pronunciation("read", ("R", "EH", "D")),
]


def read(tmp_path, content, phones=()):
    (tmp_path / "lexicon").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lexicon(tmp_path / "lexicon", phones)


@pytest.mark.parametrize(
    "content",
    [
        "café K AE F EY\nread R IY D\nread R EH D\nread R IY D",
        "café\tK AE F EY\r\n\r\nread\tR IY D \r\nread\tR EH D\r\n".encode("utf-16"),
        ";;; a comment\ncafé  K AE F EY # French\nread  R IY D\nread(2)  R EH D\n",
        "# mine\n<s> SIL\ncafé 12 K AE F EY\nread 1 R IY D\nread 3\tR EH D\n",
        'My words,\nWord,Pronunciation\ncafé,K AE F EY\n"read","R IY D"\nread,R EH D\n,\n',
        "id\tphones\tword\tnote\n1\tK AE F EY\tcafé\tok\n\tR IY D\tread\n3\tR EH D\tread\t\n",
        "word,phones\ncafé,K,AE,F,EY\nread,R,IY,D,\nread,R,EH,D,\n",
        "café;K;AE;F;EY\nread;R;IY;D;\nread;R;EH;D;\n".encode("cp1252"),
        '"café"\t"K AE F EY"\n"read"\t"R IY D"\n"read"\t"R EH D"\n',
    ],
)
def test_a_lexicon_is_read_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == PLAIN


@pytest.mark.parametrize("word", ["#hash-mark", ";semi-colon", '"quote', "1,000", "(2)", "42"])
def test_odd_words_stay_as_they_are(tmp_path, word):
    assert read(tmp_path, f"{word} W ER\n") == [Pronunciation(word, ("W", "ER"))]


def test_numbers_before_the_phones(tmp_path):
    assert read(tmp_path, "a 0.25 AH\nb 0,5 B\nc 1.0 0.2 1.5 0.9 K\nd 7\ne\nöl 2 l\n", {"2"}) == [
        Pronunciation("a", ("AH",), 0.25),
        Pronunciation("b", ("B",), 0.5),
        Pronunciation("c", ("K",), 1.0, (0.2, 1.5, 0.9)),
        Pronunciation("d", ()),
        Pronunciation("e", ()),
        Pronunciation("öl", ("2", "l")),
    ]


@pytest.mark.parametrize("numbers", ["1.5", "0.0", "-0.3", "1 0.5", "1 1.0 1 1", "1 0.5 0 1"])
def test_a_bad_probability_is_refused_with_its_line(tmp_path, numbers):
    with pytest.raises(InputError, match=r"lexicon, line 2: .*'b'"):
        read(tmp_path, f"a AH\nb {numbers} B\n")
