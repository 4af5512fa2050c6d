"""Time, memory and size of `mkgraph` beside Kaldi's script, and of a CTC model's TLG."""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

from measure import measure

PROGRAM = f"{shlex.quote(sys.executable)} -m wfstadapt"


def quoted(path: Path) -> str:
    return shlex.quote(str(path.absolute()))


def report(name: str, command: str, folder: Path) -> None:
    """The command takes the folder to write as its last argument."""
    run = measure(f"{command} {name}", folder)
    graphs = [path for path in (folder / name).glob("*.fst") if path.name != "G.fst"]
    size = sum(path.stat().st_size for path in graphs) / 1e6
    print(f"{name:10} {run.cpu:7.1f} CPU s {run.megabytes:6.0f} MB at most {size:7.1f} MB of graph")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="the language model")
    parser.add_argument("--kaldi", type=Path, help="a folder with lang/ and model/")
    parser.add_argument("--script", type=Path, help="utils/mkgraph.sh; its programs are on PATH")
    parser.add_argument("--tokens", type=Path, help="a CTC model's tokens")
    args = parser.parse_args()
    if not (args.kaldi or args.tokens):
        parser.error("give --kaldi or --tokens")
    model = quoted(args.model)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if args.kaldi:
            lang, acoustic = quoted(args.kaldi / "lang"), quoted(args.kaldi / "model")
            measure(f"{PROGRAM} compile {model} --lang {lang} -o lang", folder)
            report("HCLG", f"{PROGRAM} mkgraph lang {acoustic}", folder)
            report("lookahead", f"{PROGRAM} mkgraph --lookahead lang {acoustic} {model}", folder)
            if args.script:
                report("Kaldi", f"bash {quoted(args.script)} lang {acoustic}", folder)
        if args.tokens:
            report("TLG", f"{PROGRAM} graph {model} --tokens {quoted(args.tokens)} -o", folder)


if __name__ == "__main__":
    main()
