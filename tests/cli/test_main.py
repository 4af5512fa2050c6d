import subprocess
import sys
from pathlib import Path

import wfstadapt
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


def test_a_clone_with_no_kernels_says_what_to_do(tmp_path):
    package = Path(wfstadapt.__file__).parent
    (tmp_path / "clone").mkdir()
    (tmp_path / "clone/__init__.py").write_bytes((package / "_native/__init__.py").read_bytes())
    command = [sys.executable, "-c", "import clone"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert "start it elsewhere" in result.stderr
