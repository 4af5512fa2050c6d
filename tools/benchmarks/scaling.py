"""CPU time and peak memory of each command, on made-up input and on ten times as much.

Growth is the ratio of the two, after the cost on a tiny input is taken from both: 10 is in step
with the input, and 100 is quadratic.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Measurement, measure

# With an empty cache, since `pronounce` keeps what it learns.
PROGRAM = f"XDG_CACHE_HOME=$(mktemp -dp $PWD) {shlex.quote(sys.executable)} -m wfstadapt"
WORDS, LATTICES = "--words lang/words.txt", "decode/lat.1.gz"
TOPICS = "train.tsv --base base.lm --tune dev.tsv"
# In order: some read what an earlier one wrote.
COMMANDS = {
    "train": "train big.txt -o big.arpa",
    "count": "count big.txt -o big.counts",
    "merge-counts": "merge-counts big.counts domain.txt -o all.counts",
    "vocab": "vocab domain.txt --general big.txt --size 1000 -o vocab.txt",
    "convert": "convert big.arpa big.lm",
    "convert --quantize": "convert big.lm small.lm --quantize 8",
    "info": "info big.arpa",
    "check": "check big.lm",
    "prune": "prune big.lm --threshold 1e-7 -o pruned.lm",
    "ppl": "ppl big.lm big.txt",
    "score": "score big.lm big.txt",
    "score --by-word": "score big.lm domain.txt --by-word",
    "mix": "mix base.lm big.lm --tune dev.txt -o mixed.lm",
    "compile": f"compile big.lm {WORDS} -o G.fst",
    "arpa2fst": "arpa2fst --disambig-symbol=#0 big.arpa kaldi.fst",
    "adapt": "adapt --base base.lm --text domain.txt --lang lang -o adapted",
    "adapt --auto": "adapt --base base.lm --text domain.txt --auto -o chosen",
    "adapt --add": "adapt --base base.lm --add phrases.txt -o added",
    "prepare": "prepare documents --for base.lm --language en -o spoken.txt",
    "pronounce": "pronounce new.txt --lexicon lexicon.txt",
    "mkgraph": "mkgraph lang recognizer/model recognizer/model/graph",
    "adapt --recognizer": "adapt --recognizer recognizer --documents documents --language en"
    " -o $(mktemp -dp .)",
    "transcribe": "transcribe pocketsphinx audio",
    "check LANG": "check lang",
    "fit conditions": f"fit conditions {TOPICS} --by topic -o conditions",
    "fit clusters": f"fit clusters {TOPICS} --by document --clusters 8 -o clusters",
    "fit concepts": f"fit concepts {TOPICS} --by concept -o concepts",
    "fit metadata": "fit metadata train.tsv --by caller -o metadata",
    "fit classes": "fit classes --source general.txt --source domain.txt --target target.txt"
    " --classes 50 -o classes",
    "fit classes --vocab": "fit classes --source general.txt --source domain.txt --target"
    " target.txt --vocab vocab.txt --classes 50 -o classes",
    "fit slots": "fit slots marked.txt --slot name=values.txt -o slots",
    "ppl conditions": "ppl conditions dev.tsv",
    "ppl concepts": "ppl concepts dev.tsv",
    "ppl metadata": "ppl metadata dev.tsv",
    "compile slots": "compile slots -o slots.fst",
    "graph": "graph base.lm --tokens vocab.json -o graph",
    "decode": "decode graph frames.npz",
    "decode MODEL": "decode base.lm more.npz --tokens vocab.json",
    "rescore": f"rescore {WORDS} --old lang/G.fst --new big.lm {LATTICES} new.lat",
    "best-path": f"best-path {WORDS} {LATTICES}",
    "best-path --mbr": f"best-path {WORDS} --mbr {LATTICES}",
    "nbest": f"nbest {WORDS} {LATTICES}",
    "oracle": f"oracle {WORDS} data/text {LATTICES}",
    "lattice-copy": f"lattice-copy {LATTICES} ark,t:copy.txt",
    "wer": "wer ref.txt new.hyp --baseline old.hyp",
    "compare": "compare ref.txt old.hyp new.hyp -o report.html",
    "wer, one utterance": "wer long.txt long_new.hyp",
    "compare, one utterance": "compare long.txt long_old.hyp long_new.hyp -o long.html",
    "regressions": "regressions --base base.lm --adapted big.lm old.hyp new.hyp",
    "filter": "filter big.txt --pairs pairs.tsv",
    "self-adapt": f"self-adapt --base base.lm {WORDS} --lattices {LATTICES} -o $(mktemp -dp .)",
    "step train-lm": "step train-lm --nj 2 big.txt $(mktemp -dp .)",
    "step lmrescore": "step lmrescore --skip-scoring true lang adapted data decode $(mktemp -dp .)",
    "step score": "step score data lang decode && rm -r decode/.steps",
}
TINY = 0.002
# Smaller differences from the tiny run are noise, so they count as this much.
LEAST_SECONDS, LEAST_MEGABYTES = 0.05, 3.0


def cheapest(command: str, folder: Path, repeats: int) -> Measurement:
    return min((measure(command, folder) for _ in range(repeats)), key=lambda run: run.cpu)


def growth(tiny: float, usual: float, large: float, least: float) -> str:
    return f"{max(large - tiny, least) / max(usual - tiny, least):.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="some of the table's rows, after a whole run")
    parser.add_argument("--scale", type=float, default=1, help="multiplies both sizes")
    parser.add_argument("--folder", type=Path, help="keep the files here, for a later run")
    parser.add_argument(
        "--repeats", type=int, default=1, help="of the two short runs, for less noise"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        scales = TINY, arguments.scale, 10 * arguments.scale
        folders = [Path(arguments.folder or scratch, f"{scale:g}") for scale in scales]
        for scale, folder in zip(scales, folders, strict=True):
            if not (folder / "done").exists():
                maker = Path(__file__).with_name("scaling_data.py")
                subprocess.run([sys.executable, maker, folder, str(scale)], check=True)
        print("| command | CPU s | at 10 times | growth | MB | at 10 times | growth |")
        print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
        for name in arguments.only or COMMANDS:
            command, repeats = f"{PROGRAM} {COMMANDS[name]}", (*[arguments.repeats] * 2, 1)
            runs = [cheapest(command, *pair) for pair in zip(folders, repeats, strict=True)]
            cpu, memory = [run.cpu for run in runs], [run.megabytes for run in runs]
            print(
                f"| `{name}` | {cpu[1]:.2f} | {cpu[2]:.2f} | {growth(*cpu, LEAST_SECONDS)} |",
                f"{memory[1]:.0f} | {memory[2]:.0f} | {growth(*memory, LEAST_MEGABYTES)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
