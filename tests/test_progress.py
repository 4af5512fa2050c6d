import os
import pty
import subprocess
import sys
import threading
import time
from contextlib import suppress

import pytest

from wfstadapt import progress


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_enabled", True)


def test_a_long_stage_is_shown_though_it_reports_nothing(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    shown, give_up, long_note = "", time.monotonic() + 60, "a note " * 40 + "ends"
    with progress.stage("thinking"):
        while "thinking" not in shown and time.monotonic() < give_up:
            time.sleep(0.01)
            shown += capsys.readouterr().err
        print(long_note, file=sys.stderr)
    assert "thinking" in shown
    assert long_note in capsys.readouterr().err
    assert progress._display is None


def test_a_short_stage_leaves_nothing(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 60)
    with pytest.raises(KeyError), progress.stage("thinking"):
        raise KeyError
    assert capsys.readouterr().err == ""
    assert not any(isinstance(thread, threading.Timer) for thread in threading.enumerate())


def test_output_does_not_share_a_line_with_a_bar(tmp_path):
    program = """
from wfstadapt import progress
from wfstadapt.formats.io.sink import open_sink
progress.show_progress(True)
progress._QUIET_SECONDS = 0
with open_sink("-") as sink, progress.task("working", 3) as advance:
    for line in (b"one\\n", b"tw", b"o\\n"):
        advance(1)
        sink.write(line)
        sink.flush()
"""
    screen, terminal = pty.openpty()
    streams = {"stdout": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    shown = b""
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, **streams):
        os.close(terminal)
        with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as stream:
            while more := stream.read(4096):
                shown += more
    assert b"working" in shown
    # What follows the last erasure of each line is what stays.
    lines = [line.rpartition(b"\x1b[2K")[2] for line in shown.split(b"\r\n")]
    assert [line for line in lines if line in (b"one", b"two")] == [b"one", b"two"]
