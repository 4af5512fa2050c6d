import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from peers import PROJECT
from recipe_folders import write_data_folder, write_decode_folder

from wfstadapt.formats.lattice.table import read_lattices


def run_recipe(folder, *arguments):
    environment = {**os.environ, "PATH": f"{os.environ['PATH']}:{Path(sys.executable).parent}"}
    command = [PROJECT / "recipes/kaldi/run.sh", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_from_text_to_results(demo, tmp_path):
    source = tmp_path / "my $ource"
    shutil.copytree(demo / "lang", source / "lang")
    lattices, lines = list(read_lattices(demo / "lat.gz")), (demo / "ref.txt").read_text()
    parts = {"dev": slice(30), "test": slice(30, 60), "unlabelled a": slice(60, None)}
    for name, part in parts.items():
        write_data_folder(lines.splitlines()[part], source / name)
        write_decode_folder(lattices[part], source / name, 1)
        (source / name / "lat.1.gz").rename(source / name / "lat.gz")
    (tmp_path / "quick.conf").write_text("nj=1\nadapt_opts='--iterations 0'\n")
    done = run_recipe(tmp_path, "--config", "quick.conf", source, demo / "domain.txt")
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in (tmp_path / "RESULTS").read_text().splitlines()[1:]]
    errors = {row[0]: int(row[-1]) for row in rows}
    assert list(errors) == ["base", "domain", "mix", "self"]
    assert errors["mix"] < errors["base"] / 2
    assert errors["self"] < errors["base"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--help"], 0, "--stop-stage"),
        (["--speed", "1", "a", "b"], 2, "no option --speed"),
        (["--stage", "x", "a", "b"], 2, "whole numbers"),
        (["a", "b"], 1, "a has no lang/G.fst"),
    ],
)
def test_calls_that_do_nothing(tmp_path, arguments, status, message):
    done = run_recipe(tmp_path, *arguments)
    assert done.returncode == status
    assert message in done.stdout + done.stderr
    assert list(tmp_path.iterdir()) == []
