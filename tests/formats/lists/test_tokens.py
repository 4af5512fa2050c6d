import pytest
from saved_forms import SAVED_FORMS, saved

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.tokens import read_tokens, tokens_text

TOKENS = ["<blk>", "|", "é", "7"]


@pytest.mark.parametrize("form", SAVED_FORMS)
@pytest.mark.parametrize(
    "text",
    [
        "<blk> 0\né 2\n| 1\n7 3\n",
        '{"<blk>": 0,\n"é": 2,\n"|": 1,\n"7": 3}\n',
        "<blk>\n|\né\n7\n",
    ],
)
def test_however_it_was_saved(tmp_path, text, form):
    assert read_tokens(saved(tmp_path, SAVED_FORMS[form](text))) == TOKENS


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("  0\na 1\n<blk> 2\n", [" ", "a", "<blk>"]),
        ("<blk> 0\n\xa0 1\n", ["<blk>", "\xa0"]),
        ("a 1\nb 3\n", ["", "a", "", "b"]),
        ("[PAD] 0\n{ 1\n", ["[PAD]", "{"]),
        ('["<pad>", " ", "a"]', ["<pad>", " ", "a"]),
        ('{"a": "1", "<pad>": 0.0}', ["<pad>", "a"]),
        ('{"eng": {"a": 1, "<pad>": 0}}', ["<pad>", "a"]),
        ('{"version": "1", "model": {"vocab": [["<pad>", 0.0], ["▁a", -2.5]]}}', ["<pad>", "▁a"]),
    ],
)
def test_layouts(tmp_path, text, tokens):
    assert read_tokens(saved(tmp_path, text)) == tokens


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a 0\nb 0\n", "line 2: 'a' and 'b' both"),
        ("a 0\nb c d\n", "line 2: expected a token"),
        ("a 999999999\n", "has the number"),
        ('{"a": 0,\n', "JSON is broken"),
        ('{"architectures": ["x"]}', "expected a token"),
        ('{"eng": {"a": 0}, "fra": {"a": 0}}', "each of eng"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_tokens(saved(tmp_path, text))


def test_written_tokens_keep_their_columns(tmp_path):
    written = saved(tmp_path, tokens_text(["<blk>", " ", "", "\n", "a"]))
    assert read_tokens(written) == ["<blk>", " ", "<unused2>", "<unused3>", "a"]
