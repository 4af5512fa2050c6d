import gzip

import kaldiio
import numpy as np
import pytest

from wfstadapt.errors import InputError
from wfstadapt.formats.kaldi.matrices import read_matrices

_RNG = np.random.default_rng(0)
MATRICES = {key: _RNG.normal(size=(rows, 5)).astype("f") for key, rows in [("a", 12), ("b", 1)]}


def assert_read(rspecifier, expected=MATRICES):
    read = dict(read_matrices(rspecifier))
    assert list(read) == list(expected)
    for key, matrix in expected.items():
        np.testing.assert_allclose(read[key], matrix, atol=1e-6)


@pytest.mark.parametrize("kind", ["f", "d"])
@pytest.mark.parametrize(
    "style", [{}, {"text": True}, *({"compression_method": n} for n in (2, 3, 5))]
)
def test_kaldi_tables(tmp_path, style, kind):
    ark, scp = str(tmp_path / "m.ark"), str(tmp_path / "m.scp")
    kaldiio.save_ark(ark, {k: m.astype(kind) for k, m in MATRICES.items()}, scp=scp, **style)
    expected = dict(kaldiio.load_ark(ark)) if "compression_method" in style else MATRICES
    (tmp_path / "m.gz").write_bytes(gzip.compress((tmp_path / "m.ark").read_bytes()))
    for rspecifier in (ark, f"scp:{scp}", f"ark:cat {ark} |", tmp_path / "m.gz"):
        assert_read(rspecifier, expected)


def test_numpy_files(tmp_path):
    np.savez(tmp_path / "m.npz", **MATRICES)
    np.savez_compressed(tmp_path / "c.npz", **MATRICES)
    np.save(tmp_path / "a.npy", np.asfortranarray(MATRICES["a"]))
    np.save(tmp_path / "b.npy", MATRICES["b"][None].astype(">f8"))
    for rspecifier in (tmp_path / "m.npz", tmp_path / "c.npz", tmp_path):
        assert_read(rspecifier)
    (tmp_path / "m.scp").write_text(f"x {tmp_path}/a.npy\n")
    assert_read(f"scp:{tmp_path}/m.scp", {"x": MATRICES["a"]})
    np.save(tmp_path / "my batch.npy", np.stack([MATRICES["a"], -MATRICES["a"]]))
    assert_read(
        tmp_path / "my batch.npy", {"my_batch-0": MATRICES["a"], "my_batch-1": -MATRICES["a"]}
    )


@pytest.mark.parametrize("name", ["m.ark", "t.ark", "c.ark", "m.npy", "m.npz"])
def test_a_cut_file_is_refused(tmp_path, name):
    one = {"a": MATRICES["a"][:2]}
    for ark, style in [("m", {}), ("t", {"text": True}), ("c", {"compression_method": 2})]:
        kaldiio.save_ark(str(tmp_path / f"{ark}.ark"), one, **style)
    np.save(tmp_path / "m.npy", one["a"])
    np.savez(tmp_path / "m.npz", **one)
    whole = (tmp_path / name).read_bytes().rstrip(b"\n")
    for length in range(0, len(whole), 3):
        (tmp_path / "cut").write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut"):
            list(read_matrices(tmp_path / "cut"))


def test_what_is_no_matrix_is_refused(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, {}]))
    np.save(tmp_path / "vector.npy", np.zeros(3))
    kaldiio.save_ark(str(tmp_path / "pickled"), MATRICES, write_function="pickle")
    (tmp_path / "ragged").write_text("a [\n 1 2\n 3 ]\n")
    (tmp_path / "words").write_text("a hello there\n")
    (tmp_path / "folder").mkdir()
    for name, message in [
        ("objects.npy", "type object"),
        ("vector.npy", r"shape \(3,\)"),
        ("pickled", "not a matrix"),
        ("ragged", "differ in length"),
        ("words", "utterance a, the entry is not a matrix"),
        ("folder", "no .npy file"),
    ]:
        with pytest.raises(InputError, match=message):
            list(read_matrices(tmp_path / name))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("", [[1, 2], [3, 4], [5, 6]]),
        ("[1:2]", [[3, 4], [5, 6]]),
        ("[2:5]", [[5, 6]]),
        ("[:,1:1]", [[2], [4], [6]]),
        ("[0:0,0:0]", [[1]]),
        *((bad, None) for bad in ("[2:6]", "[3:4]", "[1:0]", "[:,0:2]", "[1:]")),
    ],
)
def test_an_scp_line_may_take_part_of_a_matrix(tmp_path, written, expected):
    (tmp_path / "ark").write_text("a [ 0 ]\nb [ 1 2; 3 4\n 5 6 ]\n")
    (tmp_path / "scp").write_text(f"u {tmp_path}/ark:10{written}\n")
    matrices = read_matrices(f"scp:{tmp_path}/scp")
    if expected is None:
        with pytest.raises(InputError, match=r"line 1: .*does not fit"):
            list(matrices)
    else:
        assert [(key, matrix.tolist()) for key, matrix in matrices] == [("u", expected)]


def test_an_archive_may_be_read_from_an_offset(tmp_path):
    (tmp_path / "ark").write_text("a [ 0 ]\nb [ 1 2 ]\n")
    assert [key for key, _ in read_matrices(f"ark:{tmp_path}/ark:8")] == ["b"]
