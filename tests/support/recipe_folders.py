"""A small Kaldi recipe made of the demo's files, and ways to run and watch its steps."""

import gzip
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.steps import workspace
from wfstadapt.steps.tasks import run_plan

AWKWARD = "my 'exp' $(touch ran) `touch ran`; JOB \"é\" *"

# Like Kaldi's scripts, it pastes its arguments into a shell command with no quotes.
PASTING_SCHEDULER = """#!/usr/bin/env bash
echo "$*" >>submitted
while [[ $1 == --* ]]; do shift 2; done
range=${1#JOB=} log=$2 status=0
shift 2
for job in $(seq "${range%:*}" "${range#*:}"); do
  line="$* >$log 2>&1"
  bash -c "${line//JOB/$job}" || status=1
done
exit $status
"""


def write_program(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def write_decode_folder(lattices, folder, jobs):
    """The lattices are dealt in turn, so that each document lies in several files."""
    lattices = list(lattices)
    for job in range(jobs):
        with open_lattice_writer(Path(folder, f"lat.{job + 1}.gz")) as writer:
            for lattice in lattices[job::jobs]:
                writer.write(lattice)
    Path(folder, "num_jobs").write_text(f"{jobs}\n")


def write_data_folder(lines, folder):
    Path(folder).mkdir(parents=True)
    Path(folder, "text").write_text("".join(f"{line}\n" for line in lines))
    ids = [line.split()[0] for line in lines]
    Path(folder, "utt2spk").write_text("".join(f"{id} {id.split('_')[0]}\n" for id in ids))


def archive_bytes(folder):
    jobs = int(Path(folder, "num_jobs").read_text())
    files = (Path(folder, f"lat.{job + 1}.gz") for job in range(jobs))
    return b"".join(gzip.decompress(file.read_bytes()) for file in files)


def jobs_run(result):
    """How many jobs each stage of a step started."""
    return {name: int(n) for name, n in re.findall(r"(\w+): (\d+) to run", result.stderr)}


@pytest.fixture
def recipe(demo, tmp_path, monkeypatch):
    """The working folder, with data/{lang,new,dev} and exp/decode of three jobs."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{Path(sys.executable).parent}")
    shutil.copytree(demo / "lang", "data/lang")
    shutil.copytree(demo / "out", "data/new")
    write_data_folder((demo / "ref.txt").read_text().splitlines()[:30], "data/dev")
    write_decode_folder(list(read_lattices(demo / "lat.gz"))[:30], "exp/decode", 3)
    write_program("utils/paste.pl", PASTING_SCHEDULER)
    return tmp_path


@pytest.fixture
def quick_jobs(monkeypatch):
    """Local jobs run in the test's own process, which spares starting Python for each."""

    def run_here(launcher, logs):
        for number, log in logs.items():
            try:
                run_plan(launcher.with_suffix(f".{number}.json"))
            except InputError as error:
                log.write_text(f"Error: {error}\n")

    monkeypatch.setattr(workspace, "run_here", run_here)
