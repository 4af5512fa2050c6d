import subprocess
import sys

from wfstadapt.cli.index import COMMANDS

NAMES = [name for section in COMMANDS.values() for name in section]


def test_the_main_help_loads_no_numpy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "wfstadapt", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert all(name in result.stdout for name in NAMES)
    assert "click" in result.stderr
    assert "numpy" not in result.stderr


def test_a_wrong_call_exits_with_2(run):
    assert "No such command" in run("trian", status=2).stderr
    assert "--weights or --tune" in run("mix", "a", "b", "-o", "c.arpa", status=2).stderr
