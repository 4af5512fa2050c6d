import pytest

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.weight_table import read_weight_table


@pytest.mark.parametrize(
    "content",
    [
        b"u1 0.7 0.3\nu2 1 0\n",
        b"id\tbase\tdomain\nu1\t0.7\t0.3\n\nu2\t1\t0",
        b'\xef\xbb\xbf"id","a","b"\r\n"u1","0.7",0.3\r\nu2,1,0\r\n,,\r\n',
        b"u1  [ 0.7 0.3 ]\nu2  [ 1 0 ]\n",
        b"u1 0.7\t0.3\t\nu2 1,0\n",
        "u1;0,7;0,3\nu2;1;0\n".encode("utf-16"),
    ],
)
def test_each_layout_gives_the_same_weights(tmp_path, content):
    (tmp_path / "w").write_bytes(content)
    assert read_weight_table(tmp_path / "w", 2) == {"u1": [0.7, 0.3], "u2": [1, 0]}


@pytest.mark.parametrize(
    "line", ["u2 1", "u2 1 -1", "u2 0 0", "u2 nan 1", "u2 a b", "u1 2 1", "u2"]
)
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "w").write_text(f"u1 1 1\n{line}\n")
    with pytest.raises(InputError, match="line 2"):
        read_weight_table(tmp_path / "w", 2)
