"""Finding what the tests compare against, and skipping where it is absent."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"


def unavailable(what):
    """Skip, but in CI fail: there a skip would hide that a comparison no longer runs."""
    if os.environ.get("WFSTADAPT_REQUIRE_PEERS"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


def debian_program(name, package):
    return shutil.which(name) or unavailable(f"{name}, from Debian's {package}")


def python_peer(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        unavailable(f"the Python package {module}")


def built_program(name):
    """A program of Kaldi or KenLM. Those that no package has may be missing even in CI."""
    if name in ("build_binary", "lmplz", "run.pl"):
        return shutil.which(name) or pytest.skip(f"needs {name} on PATH")
    return shutil.which(name) or unavailable(f"{name}, from conda-forge's kaldi")
