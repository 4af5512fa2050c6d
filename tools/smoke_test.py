"""Check an installed wheel: every kernel loads, the demo gains, and the recipe scripts are there.

It needs nothing but the package.
"""

import importlib
import json
import subprocess
import sysconfig
import tempfile
from pathlib import Path

PROGRAM = Path(sysconfig.get_path("scripts"), "wfstadapt")
PROJECT = Path(__file__).parents[1]


def run(folder: Path, command: str) -> str:
    return subprocess.check_output([PROGRAM, *command.split()], cwd=folder, text=True)


def main() -> None:
    for source in PROJECT.glob("csrc/bindings/**/*.cc"):
        importlib.import_module(f"wfstadapt._native.{source.stem}")
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch), "demo demo")
        demo = Path(scratch, "demo")
        before, after = (
            json.loads(run(demo, f"wer ref.txt {name}.hyp --json"))["wer"]
            for name in ("old", "new")
        )
        assert after < before, (before, after)
        # This one determinises, with Kaldi's code from another wheel.
        run(demo, "check out")
        run(demo, "install-steps .")
        assert (demo / "local/wfstadapt/lmrescore.sh").is_file()
    print(f"The demo's word error rate falls from {before:.1f}% to {after:.1f}%.")


if __name__ == "__main__":
    main()
