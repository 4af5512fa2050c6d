"""Fuzz one target for its CPU time. run.sh starts this; docs/reference/fuzzing.md explains."""

import argparse
import hashlib
import json
import logging
import os
import sys
import time
import traceback
import warnings
import zlib
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["wfstadapt"]):
    import kaldi_targets
    import seeds
    import targets

    from wfstadapt import parallel
    from wfstadapt.errors import InputError

_MODEL_FILES = ("arpa", "fst", "carpa", "binary", "packed", "sphinx", "jsgf")
# Each is a function that gives the uses of an input, and one that gives the first inputs.
TARGETS = kaldi_targets.TARGETS | {
    name: (getattr(targets, name), getattr(seeds, name))
    for name in [
        "arpa",
        "text",
        "lattice",
        "fst",
        "carpa",
        "binary",
        "packed",
        "sphinx",
        "jsgf",
        "onnx",
    ]
}
# Inputs have 4 KB at most, so nothing may need much memory or time.
LIMITS = ["-max_len=4096", "-malloc_limit_mb=128", "-rss_limit_mb=2048", "-timeout=60"]


class Campaign:
    """Runs inputs and keeps the totals on disk, so that a new process goes on from them."""

    def __init__(self, target, folder, seconds):
        self._target = target
        self._folder = folder
        self._seconds = seconds
        self._totals_path = folder / "totals.json"
        self._totals = {"cpu_seconds": 0.0, "executions": 0}
        if self._totals_path.exists():
            self._totals = json.loads(self._totals_path.read_text())
        self._counted_to = time.process_time()
        self._places = set()

    def run(self, data):
        try:
            uses = list(self._target(data))
            # One use costs about as much as reading; all of them would leave few executions.
            uses[zlib.crc32(data) % len(uses)]()
        except InputError:
            pass
        except Exception as error:
            self._keep(data, error)
        self._totals["executions"] += 1
        if (now := time.process_time()) > self._counted_to + 1:
            self._totals["cpu_seconds"] += now - self._counted_to
            self._counted_to = now
            self._totals_path.write_text(json.dumps(self._totals))
            if self._totals["cpu_seconds"] >= self._seconds:
                self._finish()

    def _keep(self, data, error):
        """A traceback does no harm to the process, so keep one input for each place and go on."""
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if "/wfstadapt/" in frame.filename][-1:] or frames[-1:]
        place = f"{type(error).__name__}-{Path(last[0].filename).stem}-{last[0].lineno}"
        if place not in self._places:
            self._places.add(place)
            (self._folder / "findings" / place).write_bytes(data)
            print(f"finding: {place}", file=sys.stderr)
            traceback.print_exception(error)

    def _finish(self):
        print(f"{self._folder.name}: {self._totals}, {len(self._places)} findings", flush=True)
        targets.SCRATCH.cleanup()
        # libFuzzer takes any ordinary exit from its callback for a crash.
        os._exit(1 if self._places else 0)


def replay(target, path):
    """Every use of one input. A fault ends the process with its report."""
    try:
        for use in target(path.read_bytes()):
            with suppress(InputError):
                use()
    except InputError as error:
        print(f"{path}: refused: {error}")


def _escaped(token):
    return "".join(f"\\x{byte:02x}" for byte in token)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("files", nargs="*", type=Path, help="run just these inputs, once each")
    parser.add_argument("--seconds", type=float, default=600, help="CPU time, with earlier runs")
    parser.add_argument("--folder", type=Path, default=Path("build/fuzz/runs"))
    arguments = parser.parse_args()

    logging.disable()
    parallel.set_jobs(1)
    # A warning from numpy means that a number went wrong unnoticed.
    warnings.simplefilter("error", RuntimeWarning)
    target, first_inputs = TARGETS[arguments.target]
    if arguments.files:
        for path in arguments.files:
            replay(target, path)
        return

    folder = arguments.folder / arguments.target
    for name in ("corpus", "findings"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for seed in first_inputs():
        (folder / "corpus" / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    (folder / "tokens").write_text("".join(f'"{_escaped(token)}"\n' for token in seeds.TOKENS))
    places = [f"-dict={folder}/tokens", f"-artifact_prefix={folder}/findings/", f"{folder}/corpus"]
    options = [*LIMITS, *places]
    atheris.Setup([sys.argv[0], *options], Campaign(target, folder, arguments.seconds).run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
