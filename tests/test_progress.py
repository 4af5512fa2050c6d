import sys
import threading
import time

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
