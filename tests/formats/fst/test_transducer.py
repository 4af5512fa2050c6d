import io
import struct
import subprocess
from contextlib import suppress
from dataclasses import replace
from math import inf

import pytest
from graphs import TABLE, content, file_bytes, graph_of, source_of
from hypothesis import given
from hypothesis import strategies as st
from peers import debian_program

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.text import is_fst_text, read_any_fst, write_fst_text
from wfstadapt.formats.fst.transducer import read_fst

TEXT = (
    "1\t0\t7\t0\t-0.5\n1\t2\t5\t5\n0\t1\t2\t2\t1.25\n0\t3\t2\t1\tInfinity\n0\t2.5\n2\n3\tInfinity\n"
)
CONTENT = (
    1,
    [2.5, inf, 0, inf],
    [0, 2, 4, 4, 4],
    [(2, 2, 1.25, 1), (2, 1, inf, 3), (7, 0, -0.5, 0), (5, 5, 0, 2)],
)


def openfst(program, *flags, data):
    command = [debian_program(program, "libfst-tools"), *flags]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def text_of(fst, words=None):
    sink = io.BytesIO()
    write_fst_text(fst, sink, words)
    return sink.getvalue().decode()


@pytest.mark.parametrize("tables", [False, True])
@pytest.mark.parametrize(
    "flags", [["--fst_type=vector"], ["--fst_type=const"], ["--fst_type=const", "--fst_align"]]
)
def test_files_pass_through_openfst_unchanged(flags, tables, tmp_path):
    table = TABLE if tables else None
    ours = file_bytes(replace(graph_of(TEXT), input_symbols=table, output_symbols=table))
    openfst("fstconvert", *flags, "-", tmp_path / "G.fst", data=ours)
    fst = read_fst(source_of((tmp_path / "G.fst").read_bytes()))
    assert content(fst) == CONTENT
    assert fst.input_symbols == fst.output_symbols == table


def test_text_is_what_openfst_reads_and_prints():
    compiled = openfst("fstcompile", "--keep_state_numbering", data=TEXT.encode())
    assert content(read_fst(source_of(compiled))) == content(graph_of(TEXT)) == CONTENT
    assert text_of(graph_of(TEXT)) == openfst("fstprint", data=compiled).decode() == TEXT


@pytest.mark.parametrize(
    "text", [TEXT, "0 0 1 2;0 0 2 1;0", "0 0 2 1;0 0 1 2;0", "0 1 2 2;1 0 1 1"]
)
def test_property_bits_are_true(text):
    info = openfst("fstinfo", "--fst_verify_properties", data=file_bytes(graph_of(text)))
    assert b"vector" in info


def test_text_with_symbols_reads_back_with_or_without_the_table():
    text = text_of(graph_of(TEXT), TABLE)
    assert text.startswith("1\t0\t#0\t<eps>\t-0.5\n")
    assert content(graph_of(text)) == CONTENT
    alone = graph_of(text, None)
    assert text_of(alone, alone.output_symbols) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_is_told_by_content(encoding):
    saved = ("\n" + TEXT).replace("\n", " \r\n").encode(encoding)
    assert content(read_any_fst(source_of(saved))) == CONTENT


@pytest.mark.parametrize("text", ["\\data\\\nngram 1=3\n", "<eps> 0\na 1\n", "1 2\n3 4\n", ""])
def test_other_text_is_not_taken_for_a_graph(text):
    assert not is_fst_text(source_of(text))


def test_huge_state_numbers_allocate_nothing():
    fst = graph_of("2000000000 7 a a;7")
    assert content(fst) == (1, [0, inf], [0, 0, 1], [(5, 5, 0, 0)])


@pytest.mark.parametrize(
    "line", ["0 1 a", "0 1 a a 1 1", "x 1 a a", "0 -1 a a", "0 1 a a nan", "0 -inf", "0 1 a a 1,5"]
)
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match="line 2"):
        graph_of(f"0 1 a a;{line}")


def test_symbols_and_labels_that_the_table_lacks_are_refused():
    with pytest.raises(InputError, match="lacks: zebra"):
        graph_of("0 1 zebra a;1")
    with pytest.raises(InputError, match="label 99"):
        text_of(graph_of("0 1 99 99;1"), TABLE)


@pytest.fixture(scope="module", params=["vector", "const"])
def whole_file(request):
    ours = file_bytes(replace(graph_of(TEXT), output_symbols=TABLE))
    return openfst("fstconvert", f"--fst_type={request.param}", data=ours)


def test_every_cut_is_refused(whole_file):
    for data in [*(whole_file[:size] for size in range(len(whole_file))), whole_file + b"\0"]:
        with pytest.raises(InputError):
            read_fst(source_of(data))


@given(st.data())
def test_damage_gives_an_error_or_a_graph_that_is_safe_to_follow(whole_file, data):
    damaged = bytearray(whole_file)
    damaged[data.draw(st.integers(0, len(damaged) - 1))] = data.draw(st.integers(0, 255))
    with suppress(InputError):
        fst = read_fst(source_of(bytes(damaged)))
        assert 0 <= fst.target.min() <= fst.target.max() < fst.states


def test_the_count_of_states_may_be_unknown_but_not_absurd():
    def claiming(states):
        data = file_bytes(graph_of(TEXT))
        return source_of(data[:50] + struct.pack("<q", states) + data[58:])

    assert content(read_fst(claiming(-1))) == CONTENT
    for states in (2**31 - 1, 2**62):
        with pytest.raises(InputError, match="damaged"):
            read_fst(claiming(states))


def test_other_arc_types_are_named():
    with pytest.raises(InputError, match="'log'"):
        read_fst(source_of(openfst("fstcompile", "--arc_type=log", data=TEXT.encode())))
