import gzip
import math
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lattice_files import (
    PATHS,
    TEXT,
    binary_entry,
    described_lattices,
    described_paths,
    paths,
    read_paths,
    refusal,
)
from peers import built_program

from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.formats.lattice.table import copy_lattices, open_lattice_writer, read_lattices

END = (FINAL, 0, 0, 0, [])
FORMS = [(kind, raw) for kind in ("ark", "ark,t") for raw in (False, True)]


@pytest.fixture
def archive(tmp_path):
    def write(content):
        path = tmp_path / "in.ark"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    ("source", "target"),
    [
        *(("compact.ark", name) for name in ("compact.ark", "compact.txt", "raw.ark", "raw.txt")),
        ("compact.txt", "compact.txt"),
        ("raw.ark", "raw.ark"),
        ("raw.txt", "raw.txt"),
        ("word_aligned.ark", "word_aligned.ark"),
    ],
)
def test_a_copy_has_kaldis_bytes(kaldi, tmp_path, source, target):
    assert copy_lattices(kaldi / "small" / source, tmp_path / target, raw="raw" in target) == 5
    assert (tmp_path / target).read_bytes() == (kaldi / "small" / target).read_bytes()


def test_a_decode_folders_archive_is_copied_exactly(kaldi, tmp_path):
    assert copy_lattices(kaldi / "dev/lat.gz", tmp_path / "lat.gz") == 919
    ours, kaldis = (path / "lat.gz" for path in (tmp_path, kaldi / "dev"))
    assert gzip.decompress(ours.read_bytes()) == gzip.decompress(kaldis.read_bytes())


@pytest.mark.parametrize("name", ["raw.ark", "raw.txt"])
def test_chains_are_joined_as_kaldi_joins_them(kaldi, tmp_path, name):
    source = f"ark:{kaldi / 'small' / name}"
    command = [built_program("lattice-copy"), source, "ark,t:-"]
    copy_lattices(source, tmp_path / "ours.txt")
    expected = subprocess.run(command, capture_output=True, check=True).stdout
    assert (tmp_path / "ours.txt").read_bytes() == expected


def test_a_chain_ends_at_a_word_a_fork_or_a_final_state(archive, tmp_path):
    raw = "u\n0 1 7 5 1,2\n1 2 8 0 1,1\n2 3 0 0\n3 4 9 6\n4 5 3 0 1,0\n4 2,0\n5\n\n"
    copy_lattices(archive(raw), tmp_path / "out.txt")
    expected = "u \n0\t1\t5\t2,3,7_8\n1\t2\t6\t0,0,9\n2\t3\t0\t1,0,3\n2\t2,0,\n3\n\n"
    assert (tmp_path / "out.txt").read_text() == expected


@given(described_lattices(), st.sampled_from(FORMS))
def test_every_form_keeps_every_path(archive, tmp_path, described, form):
    source, out = archive(b"u " + binary_entry(*described)), tmp_path / "out"
    kind, raw = form
    expected = {"u": described_paths(*described)}
    assert read_paths(source) == expected
    copy_lattices(source, f"{kind}:{out}", raw=raw)
    assert read_paths(out) == expected
    with open_lattice_writer(f"{kind}:{out}", raw=raw) as writer:
        writer.write(next(read_lattices(source)))
    assert read_paths(out) == expected


@given(described_lattices())
def test_a_copy_keeps_states_that_are_out_of_order(archive, tmp_path, described):
    source = archive(b"u " + binary_entry(*described))
    copy_lattices(source, tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == source.read_bytes()


@given(described_lattices())
def test_written_properties_are_true(archive, tmp_path, described):
    lattice = next(read_lattices(archive(b"u " + binary_entry(*described))))
    with open_lattice_writer(tmp_path / "out") as writer:
        (bits,) = struct.unpack_from("<Q", writer.encode(lattice), 42)
    labels = [
        lattice.label[begin:end][lattice.target[begin:end] != FINAL].tolist()
        for begin, end in zip(lattice.first_arc, lattice.first_arc[1:], strict=False)
    ]
    epsilons = any(0 in part for part in labels)
    in_order = all(part == sorted(part) for part in labels)
    weighted = lattice.graph_cost.any() or lattice.acoustic_cost.any() or len(lattice.ids)
    truths = {16: True, 22: epsilons, 24: epsilons, 26: epsilons, 28: in_order, 30: in_order}
    truths |= {32: weighted, 34: False, 36: False, 38: True}
    assert bits == 3 + sum((1 if truth else 2) << bit for bit, truth in truths.items())


def test_a_copy_drops_a_false_claim(archive, tmp_path):
    states = {0: [(1, 4, 0, 0, []), (2, 4, 0, 0, [])], 1: [END], 2: []}
    content = bytearray(b"u " + binary_entry(0, states))
    accessible, coaccessible, deterministic, string = 1 << 40, 1 << 42, 1 << 18, 1 << 44
    struct.pack_into("<Q", content, 44, 3 | accessible | coaccessible | deterministic | string)
    copy_lattices(archive(content), tmp_path / "out")
    assert struct.unpack_from("<Q", (tmp_path / "out").read_bytes(), 44) == (3 | accessible,)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" \n", "\n").replace("\t", "  "),
        TEXT.replace("\n\n", "\n\n\n"),
        TEXT.rstrip(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
)
def test_text_however_it_was_saved(archive, content):
    assert read_paths(archive(content)) == PATHS


def test_forms_may_mix_in_one_archive(archive):
    states = {0: [(1, 4, 0.5, 2, [3])], 1: [END]}
    double = b"wide " + binary_entry(0, states, b"compactlattice84")
    content = double + TEXT.encode() + b"none " + binary_entry(-1, {})
    assert read_paths(archive(content)) == {**PATHS, "wide": [((4,), 0.5, 2, (3,))], "none": []}


def test_a_lattice_may_span_many_blocks(archive):
    ids = list(range(1, 900_000))
    content = b"u " + binary_entry(0, {0: [(1, 4, 1, 2, ids)], 1: [END]})
    assert [lattice.ids.tolist() for lattice in read_lattices(archive(content * 2))] == [ids, ids]


def test_a_huge_state_number_costs_no_memory(archive):
    (lattice,) = read_lattices(archive("u\n7 2000000000 3\n2000000000\n\n"))
    assert (lattice.states, paths(lattice)) == (2, [((3,), 0, 0, ())])


def test_arcs_of_infinite_cost_are_left_out(archive):
    content = b"u " + binary_entry(0, {0: [(1, 4, math.inf, 0, []), (1, 5, 1, 0, [])], 1: [END]})
    assert read_paths(archive(content)) == {"u": [((5,), 1, 0, ())]}


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (b"\n0 1 5\n1 0 5\n1\n\n", "has a cycle"),
        (b"\n0 0 1 5\n0\n\n", "has a cycle"),
        (b"\n0 1 5 nan,1,\n1\n\n", "NaN"),
        (b"\n0 1 5 BadNumber,1,\n1\n\n", "NaN"),
        (b"\n0 1 5 1,-Infinity,\n1\n\n", "minus infinity"),
        (b"\n0 1 hello 1,1,\n1\n\n", "'0 1 hello 1,1,' is no line"),
        (b"\n0 1 5 1,1,\n1 2 3 4 1,1\n2\n\n", "is no line"),
        (b"\n0 1 5 1,1,\n1 2 5 1,1,\n", "ends before"),
        (b"\n0 1 5 1,1,\n1 1,1,12_3", "ends before"),
        (b"\nhello world\n", "is no line"),
        (b"\0BFM \4\1\0\0\0\4\1\0\0\0\0\0\0\0", "a matrix"),
        (b" [\n 1 2 ]\n", "a matrix"),
        (binary_entry(0, {0: [(0, 1, 0, 0, [])]}), "has a cycle"),
        (binary_entry(0, {0: [(FINAL, 0, math.nan, 0, [])]}), "NaN"),
        (binary_entry(0, {0: [(9, 1, 0, 0, [])]}), "a state that the lattice lacks"),
        (binary_entry(3, {0: [END]}), "a state that the lattice lacks"),
        (binary_entry(0, {0: [(1, -4, 0, 0, [])], 1: [END]}), "labels"),
        (binary_entry(0, {0: [(1, 4, 0, 0, [1, -1])], 1: [END]}), "transition id is negative"),
        (binary_entry(0, {0: [END]}, count=1 << 60), "claims"),
        (binary_entry(0, {0: [END]}, count=1 << 27), "ends before"),
        (binary_entry(0, {0: [END]}, b"standard"), "standard arcs, not a lattice"),
    ],
)
def test_a_bad_lattice_is_refused_by_name(archive, tmp_path, entry, cause):
    source = archive(TEXT.encode() + b"bad " + entry)
    message = refusal(source)
    assert cause in message and "in.ark: in utterance bad," in message
    with pytest.raises(InputError, match=cause):
        copy_lattices(source, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [source]


def test_a_binary_lattice_cut_anywhere_is_refused(archive):
    content = b"u " + binary_entry(0, {0: [(1, 4, 1, 2, [3, 3])], 1: [END]})
    assert "empty" in refusal(archive(b""))
    for size in range(1, len(content)):
        assert "in utterance u, the data ends" in refusal(archive(content[:size]))


def test_other_files_are_refused(archive):
    assert "one FST" in refusal(archive(binary_entry(0, {0: [END]}, b"standard")))
    assert "after utterance two, expected an utterance id" in refusal(archive(TEXT + "\0\0\0"))
    assert "cut short" in refusal(archive(gzip.compress(TEXT.encode())[:-5]))


def test_an_id_that_is_not_utf8_comes_through(archive, tmp_path):
    content = b"caf\xe9 \n0\n\n"
    copy_lattices(archive(content), tmp_path / "out.txt")
    assert (tmp_path / "out.txt").read_bytes() == content
