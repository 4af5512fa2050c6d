"""The whole process, when it gets a signal or loses its output."""

import os
import resource
import signal
import subprocess
import sys

import pytest

PROGRAM = [sys.executable, "-B", "-m", "wfstadapt"]

WRITER = """
import collections, itertools, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
import click
from wfstadapt.cli.stopping import stopping_on_signals
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.sink import open_sink, write_text

@click.command()
def write():
    with open_sink("file") as file, open_folder("folder") as folder:
        file.write(b"new")
        write_text(folder / "part", "new")
        {work}

with stopping_on_signals():
    write()
"""
READY = "print(flush=True)"
WORK = {
    "python": f"{READY}; time.sleep(600)",
    # Like OpenFst, this holds the GIL and never looks for signals, from before it prints.
    "native": "collections.deque(itertools.chain("
    "map(__import__('os').write, [1], [b'\\n']), itertools.count()), 0)",
    "thread": f"threading.Thread(target=time.sleep, args=[600]).start(); {READY}; time.sleep(600)",
}


@pytest.mark.parametrize(
    ("work", "number", "status"),
    [
        *((work, signal.SIGINT, -signal.SIGINT) for work in WORK),
        ("python", signal.SIGTERM, 128 + signal.SIGTERM),
    ],
)
def test_a_signal_stops_any_work_and_leaves_only_the_old_output(tmp_path, work, number, status):
    (tmp_path / "file").write_text("old")
    command = [sys.executable, "-c", WRITER.format(work=WORK[work])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            process.stdout.readline()
            assert len([*tmp_path.iterdir()]) == 3
            process.send_signal(number)
            assert process.wait(60) == status and b"Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]


@pytest.mark.parametrize(
    "call", ["score out dev.txt", "count dev.txt", "nbest lat.gz --lattices |gzip"]
)
def test_a_reader_that_has_had_enough_ends_it_quietly(demo, call):
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run([*PROGRAM, *call.split()], cwd=demo, stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, b"")


def test_a_command_that_has_had_enough_keeps_its_file(run, demo, tmp_path):
    run("lattice-copy", demo / "lat.gz", f"ark:| head -c 4 > {tmp_path}/start", status=141)
    assert (tmp_path / "start").read_text() == "call"


@pytest.mark.parametrize("call", ["score out dev.txt", "--help"])
def test_a_full_disk_behind_unbuffered_output_is_an_error(demo, tmp_path, call):
    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            [*PROGRAM, *call.split()],
            cwd=demo,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            stdout=out,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, done.stderr) == (1, b"Error: File too large.\n")


@pytest.mark.parametrize("call", ["train - -o own.arpa <own.arpa", "count own.arpa >>own.arpa"])
def test_a_redirection_counts_as_an_input_or_output(tmp_path, call):
    (tmp_path / "own.arpa").write_text("a b\n")
    command = ["bash", "-c", f'"$@" {call}', "-", *PROGRAM]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "is also an input" in done.stderr
    assert (tmp_path / "own.arpa").read_text() == "a b\n"
