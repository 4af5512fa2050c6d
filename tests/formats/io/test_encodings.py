import bz2
import gzip
import io
import lzma
import os
import re
import threading

import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st
from saved_forms import saved

from wfstadapt.errors import InputError
from wfstadapt.formats.io import encodings as decoding
from wfstadapt.formats.io.encodings import numbered_lines, utf8_blocks
from wfstadapt.formats.io.source import Source, decompressed, open_source

PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


def source_of(data):
    return decompressed(Source(io.BytesIO(data), "data"))


def decoded(data, size=1 << 20):
    return b"".join(utf8_blocks(source_of(data), size)).decode()


@given(
    st.text("ab \r\né語😀", min_size=1),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.integers(1, 9),
)
def test_block_borders_change_nothing(text, encoding, size):
    expected = re.sub("\r\n?", "\n", text).removesuffix("\n") + "\n"
    assert decoded(text.encode(encoding), size) == expected


@given(st.binary(), st.lists(st.tuples(st.booleans(), st.integers(0, 9))))
def test_peeking_takes_nothing(data, steps):
    source, at = Source(io.BytesIO(data), "data"), 0
    for peek, size in steps:
        assert (source.peek if peek else source.read)(size) == data[at : at + size]
        at += 0 if peek else size
    assert source.read() == data[at:]


def test_a_huge_size_allocates_only_what_arrives():
    assert source_of(b"abc").read(1 << 60) == b"abc"


@pytest.mark.parametrize("pack", PACKERS)
def test_joined_archives_are_read_to_the_end(pack):
    assert decoded(pack(b"one\n") + pack(b"two\n")) == "one\ntwo\n"


def test_zstd_may_start_with_a_skippable_frame():
    assert decoded(b"\x50\x2a\x4d\x18\x04\0\0\0abcd" + zstandard.compress(b"one\n")) == "one\n"


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_cut_anywhere_is_refused(pack):
    packed = pack(b"some words on a line\n" * 20)
    for length in range(10, len(packed)):
        with pytest.raises(InputError, match="cut short or damaged"):
            decoded(packed[:length])


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_a_named_pipe_is_read(tmp_path, pack):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_bytes, args=[pack("\n é \n".encode("utf-16"))])
    writer.start()
    with open_source(pipe) as source:
        assert source.plain_file is None
        assert list(numbered_lines(source)) == [(2, "é")]
    writer.join()


def test_windows_1252_gets_a_note(caplog):
    assert decoded(b"plain\ncaf\xe9 \x93x\x94\n", 6) == "plain\ncafé “x”\n"
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize("data", [b"\xc3\xa9\n\xe9 \n", b"a\n\xe9 \n" + "éé\n".encode()])
def test_a_stray_byte_does_not_garble_utf8(data):
    with pytest.raises(InputError, match="line 2: byte 0xe9"):
        decoded(data)


def test_the_colour_codes_of_grep_are_dropped():
    assert decoded(b"a \x1b[01;31m\x1b[Kcab\x1b[m\x1b[K\n") == "a cab\n"


def test_marks_inside_joined_files_are_dropped():
    assert decoded("a\n".encode("utf-8-sig") * 2) == "a\na\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"some text and then\nbinary\0\0\1", "line 2: this is binary"),
        (b"PK\x03\x04\x14\0\0\0\x08\x08", "save a spreadsheet as CSV"),
        ("привет мир".encode("cp1251"), "neither UTF-8 nor Windows-1252"),
        ("да нет дом".encode("koi8-r"), "neither UTF-8 nor Windows-1252"),
        ("cut".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        decoded(data)


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_LINE_BYTES", 100)
    with pytest.raises(InputError, match="a line is longer"):
        decoded(b"word " * 100, 16)


def test_errors_name_the_file(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"), open_source("absent"):
        pass
    with pytest.raises(InputError, match="file, line 1"), open_source(saved(tmp_path, "\0\0")) as s:
        list(utf8_blocks(s))
