import gzip
import subprocess
import sys
from pathlib import Path

import pytest
from lattice_files import PATHS, TEXT, read_paths

COPY = [sys.executable, "-m", "wfstadapt", "lattice-copy"]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.gz").write_bytes(gzip.compress(TEXT.encode()))


@pytest.mark.parametrize("option", ["--raw", "--write-compact=false"])
def test_raw_and_back_through_standard_streams(run, option):
    raw = run("lattice-copy", option, "in.gz", "ark:-")
    assert b"\x08\0\0\0lattice4" in raw.stdout_bytes and raw.stderr == "copied 3 lattices\n"
    run("lattice-copy", "-", "out", input=raw.stdout_bytes)
    assert read_paths("out") == PATHS


def test_scp_commands_need_the_option(run):
    Path("in.scp").write_text("u printf '\\n0\\n\\n' |\n")
    allowed = run("lattice-copy", "--allow-scp-commands", "scp:in.scp", "ark,t:-")
    assert allowed.stdout == "u \n0\n\n"
    assert "was not run" in run("lattice-copy", "scp:in.scp", "ark,t:-", status=1).stderr


@pytest.mark.parametrize("rspec", ["in.gz", "ark:gunzip -c in.gz|", "ark:cat ./in.gz | gunzip |"])
@pytest.mark.parametrize("wspec", ["in.gz", "ark:|gzip -c >in.gz", "ark:|cat >in.gz"])
def test_the_output_may_not_be_the_input(run, rspec, wspec):
    assert "also an input" in run("lattice-copy", rspec, wspec, status=1).stderr
    assert read_paths("in.gz") == PATHS


@pytest.mark.parametrize("wspec", ["ark,t:-", "ark,t:|cat"])
def test_head_ends_it_quietly(wspec):
    Path("many").write_text(TEXT * 5000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COPY, "many", wspec], **pipes) as process:
        assert process.stdout.readline() == b"one \n"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_one_clear_error(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with Path("/dev/full").open("wb") as full:
        result = subprocess.run([*COPY, "in.gz", "-"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1
    assert result.stderr.count(b"\n") == 1 and b"No space left" in result.stderr
