import bz2
import gzip
import lzma
import subprocess
from pathlib import Path

import pytest
import zstandard
from lattice_files import PATHS, TEXT, read_paths, refusal
from peers import built_program

from wfstadapt.errors import InputError
from wfstadapt.formats.kaldi.scp import allowing_scp_commands
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import copy_lattices, open_lattice_writer


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.txt").write_text(TEXT)
    Path("bad.txt").write_text(TEXT + "bad \n0 1 x\n\n")


@pytest.mark.parametrize(
    "rspecifier",
    ["in.txt", "ark:in.txt", "ark,s,cs,o,bg:in.txt", "t, ark:in.txt", "ark:cat in.txt | gzip |"],
)
def test_ways_to_name_an_input(rspecifier):
    assert read_paths(rspecifier) == PATHS


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
def test_compression_is_told_by_content(pack):
    Path("ab:c").write_bytes(pack(TEXT.encode()))
    assert read_paths("ab:c") == PATHS


@pytest.mark.parametrize(
    ("rspecifier", "cause"),
    [
        ("akr:in.txt", "not a specifier"),
        ("ark,scp:in.txt", "not a specifier"),
        ("ark,x:in.txt", "'x' is not an option"),
        ("ark:", "no name"),
        ("ark:gone", "no such file"),
        ("ark:cat in.txt; exit 3 |", "status 3"),
        ("ark:cat gone 2>/dev/null | cat |", "status 1"),
        ("ark:head -c 20 in.txt; exit 4 |", "status 4"),
        ("scp:/dev/null", "lists nothing"),
    ],
)
def test_a_bad_input_is_explained(rspecifier, cause):
    assert cause in refusal(rspecifier)


@pytest.mark.parametrize(
    ("wspecifier", "cause"),
    [
        ("scp,ark:a,b", "not a specifier"),
        ("ark,scp:a", "two different names"),
        ("ark,scp:a,./a", "two different names"),
        ("ark,scp:a.gz,b", "compressed"),
        ("ark,scp:-,b", "a pipe"),
        ("ark:cat >a |", "is an input"),
        ("ark:| cat >/dev/null; exit 5", "status 5"),
    ],
)
def test_a_bad_output_is_explained(wspecifier, cause):
    with pytest.raises(InputError, match=cause):
        copy_lattices("in.txt", wspecifier)


@pytest.mark.parametrize("kind", ["ark,scp", "ark,t,scp,f"])
def test_an_scp_file_leads_to_each_entry_in_any_order(kind):
    copy_lattices("in.txt", f"{kind}:my lat.ark,lat.scp")
    lines = Path("lat.scp").read_text().splitlines()
    assert lines[0] == "one my lat.ark:4"
    Path("lat.scp").write_text("\r\n".join(reversed(lines)))
    assert list(read_paths("scp:lat.scp").items()) == list(reversed(PATHS.items()))
    Path("my lat.ark").write_bytes(gzip.compress(Path("my lat.ark").read_bytes()))
    assert read_paths("scp:lat.scp") == PATHS


def test_kaldi_reads_our_pair():
    copy_lattices("in.txt", "ark,scp:lat.ark,lat.scp")
    command = [built_program("lattice-copy"), "scp:lat.scp", "ark,t:-"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == TEXT


def test_an_scp_file_may_name_a_file_for_each_utterance():
    Path("each.scp").write_text("one 1.lat\nempty 2.lat.gz\ntwo 3.lat\n")
    copy_lattices("in.txt", "scp:each.scp")
    assert read_paths("scp:each.scp") == PATHS
    Path("each.scp").write_text("one 1.lat\n")
    with pytest.raises(InputError, match="no file for utterance empty"):
        copy_lattices("in.txt", "scp:each.scp")


def test_a_command_in_an_scp_file_runs_only_when_allowed():
    Path("in.scp").write_text("u touch ran; printf '\\n0 1 5\\n1\\n\\n' |\n")
    Path("out.scp").write_text("one | touch ran\n")
    assert "line 1" in refusal("scp,p:in.scp") and "--allow-scp-commands" in refusal("scp:in.scp")
    with pytest.raises(InputError, match="was not run"):
        copy_lattices("in.txt", "scp:out.scp")
    assert not Path("ran").exists()
    with allowing_scp_commands():
        assert read_paths("scp:in.scp") == {"u": [((5,), 0, 0, ())]}


def test_the_option_p_skips_damage_with_a_note(caplog):
    copy_lattices("in.txt", "ark,scp:lat.ark,lat.scp")
    Path("lat.scp").write_text("lost lat.ark:99999\n" + Path("lat.scp").read_text())
    assert "lat.scp, line 1: in utterance lost" in refusal("scp:lat.scp")
    assert read_paths("scp,p:lat.scp") == read_paths("ark,p:bad.txt") == PATHS
    assert "skipped utterance lost" in caplog.text and "utterance bad" in caplog.text


@pytest.mark.parametrize(
    ("source", "wspecifier"),
    [
        ("bad.txt", "ark:a.gz"),
        ("bad.txt", "ark,scp:a,b"),
        ("bad.txt", "ark:|gzip -c >a.gz"),
        ("bad.txt", "ark:| gzip -c > 'a.gz'"),
        ("gone", "ark:|cat >a"),
        ("bad.txt", "ark:| cat | gzip -9 2>/dev/null > a.gz"),
        ("in.txt", "ark:| sh -c 'cat; exit 3' >a"),
        ("in.txt", "ark,scp:a,/dev/full"),
        ("in.txt", "ark,scp:a,|exit 1"),
    ],
)
def test_a_failure_leaves_the_old_output(source, wspecifier):
    for name in ("a", "a.gz", "b"):
        Path(name).write_text("old")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(InputError):
        copy_lattices(source, wspecifier)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("kind", ["ark", "ark,t", "ark,f"])
def test_what_a_command_got_before_a_failure_is_no_whole_archive(kind):
    with pytest.raises(InputError, match="utterance bad"):
        copy_lattices("bad.txt", f"{kind}:| gzip -9 >out.gz; true")
    assert "the program that wrote this archive failed" in refusal("out.gz")


@pytest.mark.parametrize("kind", ["ark", "ark,t"])
def test_what_a_command_got_before_an_interrupt_is_cut(kind):
    with (
        pytest.raises(KeyboardInterrupt),
        open_lattice_writer(f"{kind}:|tee out >/dev/null") as writer,
    ):
        writer.write(Lattice.empty("first"))
        writer.write(Lattice.empty("second"))
        raise KeyboardInterrupt
    assert "in utterance second, the data ends" in refusal("out")


def test_an_id_with_a_space_is_refused():
    with pytest.raises(InputError, match="'a b' cannot"), open_lattice_writer("out") as writer:
        writer.write(Lattice.empty("a b"))
