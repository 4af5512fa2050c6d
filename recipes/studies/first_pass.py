"""Each kind of model in Kaldi's first pass: word error rate, graph size and build time.

For each row, wfstadapt writes a lang folder, utils/validate_lang.pl checks it, utils/mkgraph.sh or
wfstadapt's mkgraph builds HCLG, and gmm-latgen-faster decodes `test`. Kaldi's programs and flite's
t2p come from PATH. A row that is finished is kept in the work folder, so a rerun goes on.

    python recipes/studies/first_pass.py $CORPORA $KALDI_ROOT/egs/wsj/s5/utils work \\
        --kaldi $LATTICES
"""

import json
import os
import re
import resource
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import kaldialign
from mixtures import GraphRescorer
from study import SYNTHETIC, Decoded, Transcripts, parser, print_table, run_study

from wfstadapt import (
    InputError,
    TextOptions,
    improvement,
    read_symbols,
    read_table,
    read_transcripts,
    word_errors,
)

Row = dict[str, object]

G2P = """while read -r word; do t2p "$word"; done | sed 's/pau//g; s/axr/er/g; s/ax/ah/g'"""
ADAPT = "adapt --base kaldi/base.arpa.gz --text domain.txt --tune kaldi/dev"
# The commands of each row, run in the work folder. The last is given --lang and -o.
SYSTEMS = {
    "merged": [ADAPT],
    "learned-words": [f"{ADAPT} --g2p auto"],
    "union": [
        "train domain.txt -o domain.lm",
        "mix kaldi/base.arpa.gz domain.lm --tune kaldi/dev --dynamic -o union/model",
        "compile union/model --as union",
    ],
    "slots": [
        "fit slots marked.txt --base kaldi/base.arpa.gz --tune kaldi/dev --order 4 -o slots/model",
        "compile slots/model",
    ],
    "classes": [
        "fit classes --source style.txt --source system.txt --target domain.txt "
        "--vocab kaldi/vocab.txt --tune kaldi/dev --classes 200 -o classes/model",
        "compile classes/model",
    ],
    "new-words": [f"{ADAPT} --g2p {shlex.quote(G2P)}"],
}
# For these rows, wfstadapt also builds HCLG.
WITH_OWN_GRAPH = {
    "own-graph": [ADAPT],
    "auto": [f"{ADAPT} --auto"],
    "order-4": [f"{ADAPT} --order 4"],
}
SYSTEMS |= WITH_OWN_GRAPH
DECODE = (
    "gmm-latgen-faster --beam=11 --lattice-beam=6 --acoustic-scale=0.08333 --max-active=1000 "
    "--allow-partial=true kaldi/model/final.mdl {0}/graph/HCLG.fst "
    "'ark:add-deltas ark:kaldi/test/feats.ark ark:- |' 'ark:|gzip -c >{0}/lat.gz'"
)
BEST_PATH = "best-path --words {0}/lang/words.txt --lm-weight 12 {0}/lat.gz >{0}/hyp.txt"
PROGRAMS = ("fstinfo", "fsttablecompose", "add-deltas", "gmm-latgen-faster")


def write_text(path: Path, text: str) -> None:
    """A rerun trusts every file that it finds, so none may be half written."""
    unfinished = path.with_name(f"{path.name}.part")
    unfinished.write_text(text, encoding="utf-8")
    unfinished.replace(path)


def write_texts(corpora: Path, work: Path) -> None:
    def column(corpus: str, name: str, *where: tuple[str, str]) -> list[str]:
        options = TextOptions((("split", "train"), *where))
        return list(read_table(corpora / f"{corpus}.tsv.gz", options).column(name))

    texts = {
        "domain.txt": lambda: column("sgd", "text", ("role", "user")),
        "marked.txt": lambda: column("sgd", "tagged", ("role", "user")),
        "system.txt": lambda: column("sgd", "text", ("role", "system")),
        "style.txt": lambda: column("switchboard", "text"),
    }
    for name, lines in texts.items():
        if not (work / name).exists():
            write_text(work / name, "\n".join([*lines(), ""]))


class Study:
    def __init__(self, kaldi: Path, utils: Path, work: Path) -> None:
        self.kaldi, self.work = kaldi, work
        self.reference = read_transcripts(kaldi / "test/text")
        work.mkdir(parents=True, exist_ok=True)
        # Kaldi's scripts look for utils/ and path.sh where they are run.
        for name, target in (("kaldi", kaldi), ("utils", utils)):
            if not (work / name).exists():
                (work / name).symlink_to(target.resolve())
            elif (work / name).resolve() != target.resolve():
                raise InputError(f"this is not {target}", "Use a new folder.", path=work / name)
        if not (work / "path.sh").exists():
            write_text(work / "path.sh", "export LC_ALL=C\n")

    def _run(self, name: str, command: str) -> float:
        """Its CPU seconds, with those of all that it started."""
        print(f"{name}: {command}", file=sys.stderr, flush=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        with (self.work / name / "log").open("a") as log:
            shell = ["bash", "-o", "pipefail", "-c", command]
            if subprocess.run(shell, cwd=self.work, stdout=log, stderr=log).returncode:
                raise InputError("that command failed", "This file says why.", path=log.name)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def _wfstadapt(self, name: str, arguments: str) -> float:
        return self._run(name, f"{shlex.quote(sys.executable)} -m wfstadapt {arguments}")

    def kept(self, name: str, stage: Callable[[str], Row]) -> Row:
        """The stage's figures, from an earlier run if one finished it."""
        path = self.work / name / f"{stage.__name__}.json"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            write_text(path, json.dumps(stage(name)))
        return dict(json.loads(path.read_text()))

    @cached_property
    def _dev(self) -> GraphRescorer:
        return GraphRescorer(Decoded(self.kaldi, "dev"))

    def lang(self, name: str) -> Row:
        *fitting, last = SYSTEMS[name]
        commands = [*fitting, f"{last} --lang kaldi/lang -o {name}/lang"]
        seconds = sum(self._wfstadapt(name, command) for command in commands)
        g = self._dev.figures(self.work / name / "lang")
        return {"dev WER, rescored": g["WER"], "G arcs": g["arcs"], "lang CPU s": round(seconds)}

    def graph(self, name: str) -> Row:
        self._run(name, f"utils/validate_lang.pl {name}/lang")
        for stale in ("graph", "lang/tmp"):
            shutil.rmtree(self.work / name / stale, ignore_errors=True)
        folders = f"{name}/lang kaldi/model {name}/graph"
        if name in WITH_OWN_GRAPH:
            seconds = self._wfstadapt(name, f"mkgraph {folders}")
        else:
            seconds = self._run(name, f"utils/mkgraph.sh {folders}")
            shutil.rmtree(self.work / name / "lang/tmp")
        path = self.work / name / "graph/HCLG.fst"
        info = subprocess.run(["fstinfo", "--test_properties=false", path], capture_output=True)
        [arcs] = re.findall(rb"# of arcs +(\d+)", info.stdout)
        size = round(path.stat().st_size / 1e6)
        return {"HCLG arcs": int(arcs), "HCLG MB": size, "mkgraph CPU s": round(seconds)}

    def decoding(self, name: str) -> Row:
        seconds = self._run(name, DECODE.format(name))
        self._wfstadapt(name, BEST_PATH.format(name))
        return {"decode CPU s": round(seconds)}

    def heard(self, name: str) -> Transcripts:
        return read_transcripts(self.work / name / "hyp.txt")

    def errors(self, name: str, baseline: str) -> Row:
        """Also how many spoken words that the input folder lacks were recognised."""
        heard, known = self.heard(name), read_symbols(self.kaldi / "lang/words.txt")
        errors, others = (word_errors(self.reference, h) for h in (heard, self.heard(baseline)))
        pairs = (
            p
            for key, said in self.reference.items()
            for p in kaldialign.align(said, heard.get(key, ()), "")
        )
        new = [said == word for said, word in pairs if said and said not in known]
        return {
            "WER": errors.wer,
            "errors": errors.errors,
            f"P(beats {baseline})": improvement(others, errors).probability,
            "new words right": f"{sum(new)} of {len(new)}",
        }


def main(arguments: Sequence[str] | None = None) -> None:
    options = parser(__doc__)
    options.add_argument(
        "corpora", type=Path, help="the folder of sgd.tsv.gz and switchboard.tsv.gz"
    )
    options.add_argument("utils", type=Path, help="Kaldi's egs/wsj/s5/utils")
    options.add_argument("work", type=Path, help="where graphs, lattices and figures are kept")
    options.add_argument("--rows", nargs="+", choices=list(SYSTEMS), default=list(SYSTEMS))
    options.add_argument("--dev-only", action="store_true", help="stop before Kaldi is needed")
    args = options.parse_args(arguments)
    kaldi = args.kaldi or options.error("give --kaldi")
    lacking = [program for program in PROGRAMS if not shutil.which(program)]
    if not args.dev_only and lacking:
        options.error(f"put Kaldi's programs on PATH; it lacks {', '.join(lacking)}")
    if not args.dev_only and not os.access(args.utils / "mkgraph.sh", os.X_OK):
        options.error(f"{args.utils} has no mkgraph.sh")
    study = Study(kaldi, args.utils, args.work)
    write_texts(args.corpora, args.work)
    stages = [study.lang] if args.dev_only else [study.lang, study.graph, study.decoding]
    rows: list[Row] = [{"row": name} for name in args.rows]
    for name, row in zip(args.rows, rows, strict=True):
        for stage in stages:
            row |= study.kept(name, stage)
    print_table("Graphs", rows)
    if not args.dev_only:
        errors = [{"row": name, **study.errors(name, args.rows[0])} for name in args.rows]
        print_table("The first pass, on test", errors)
    print(f"\n{SYNTHETIC}")


if __name__ == "__main__":
    run_study(main)
