#!/usr/bin/env python3
"""Time whole processes beside Kaldi, KenLM and IRSTLM, and check that the results are equal.

Peers are found on PATH; one that is absent is named and left out. "Big text" comes from Debian's
dict-gcide and dict-wn.

    tools/benchmark.py --work /tmp/bench --cores 1,2 train arpa2fst --json figures.json
    tools/benchmark.py --from-json figures.json --chart speed.svg
"""

import argparse
import importlib.util
import json
import math
import os
import shutil
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks.measure import measure_in_turns, output_of
from benchmarks.peer_jobs import INPUTS, JOBS, Job, Peer


def make_inputs(names: tuple[str, ...], work: Path) -> None:
    for name in names:
        sources, command = INPUTS[name]
        make_inputs(sources, work)
        # The mark tells a finished input from one whose making was stopped.
        if not (mark := work / f".{name}.done").exists():
            output_of(command, work)
            mark.touch()


def is_installed(need: str) -> bool:
    if need.startswith("python:"):
        return importlib.util.find_spec(need.removeprefix("python:")) is not None
    return shutil.which(need) is not None


def installed_peers(job: Job) -> Iterator[Peer]:
    for peer in job.peers:
        if absent := [need for need in peer.needs if not is_installed(need)]:
            print(f"{job.title}: no {peer.name}, for lack of {', '.join(absent)}", file=sys.stderr)
        else:
            yield peer


def largest_difference(our_text: str, their_text: str) -> float:
    ours, theirs = our_text.split(), their_text.split()
    if not ours or len(ours) != len(theirs):
        return math.inf
    gaps = (0 if a == b else abs(float(a) - float(b)) for a, b in zip(ours, theirs, strict=True))
    return max(math.inf if math.isnan(gap) else gap for gap in gaps)


def run_job(job: Job, peer: Peer | None, work: Path, cores: int, repeats: int) -> dict:
    make_inputs(job.inputs + (peer.inputs if peer else ()), work)
    commands = {"ours": job.command, "floor": job.floor} | ({"peer": peer.command} if peer else {})
    runs = measure_in_turns(commands, work, cores, repeats)
    result = {"title": job.title, "cores": cores} | {key: asdict(run) for key, run in runs.items()}
    if peer:
        ours = output_of(peer.our_numbers or job.numbers, work)
        difference = largest_difference(ours, output_of(peer.numbers, work))
        equal = difference <= job.tolerance
        result["peer"] |= {"name": peer.name, "difference": difference, "equal": equal}
    return result


def run_jobs(arguments: argparse.Namespace) -> Iterator[dict]:
    work = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    (work / "kaldi").unlink(missing_ok=True)
    (work / "kaldi").symlink_to(arguments.kaldi.resolve())
    core_counts = [int(count) for count in arguments.cores.split(",")]
    for name in arguments.jobs or JOBS:
        peers = [] if arguments.no_peers else list(installed_peers(JOBS[name]))
        for peer in peers or [None]:
            for cores in core_counts:
                yield run_job(JOBS[name], peer, work, cores, arguments.repeats)


def table_row(result: dict, clock: str) -> str:
    def cell(run: dict) -> str:
        return f"{run['wall']:.2f} s, {run['cpu']:.2f} s, {run['megabytes']:.0f} MB"

    against = ["", "", ""]
    if peer := result.get("peer"):
        against = [
            f"{peer['name']}: {cell(peer)}",
            f"{peer[clock] / result['ours'][clock]:.1f}",
            f"{peer['difference']:.1g}{'' if peer['equal'] else ' NOT EQUAL'}",
        ]
    cells = [result["title"], str(result["cores"]), cell(result["ours"]), *against]
    return f"| {' | '.join(cells)} | {result['floor'][clock]:.2f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", help=f"of {', '.join(JOBS)}; all by default")
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="takes 5 GB")
    parser.add_argument("--kaldi", type=Path, default=Path(__file__).parents[2] / "shared/kaldi")
    parser.add_argument("--cores", default=str(len(os.sched_getaffinity(0))), help="such as 1,2")
    parser.add_argument("--repeats", type=int, default=9, help="at most; the median counts")
    parser.add_argument(
        "--clock", choices=("wall", "cpu"), default="wall", help="cpu suits a shared machine"
    )
    parser.add_argument("--json", type=Path, help="also write the figures here")
    parser.add_argument("--no-peers", action="store_true", help="time only our commands")
    parser.add_argument("--from-json", type=Path, nargs="+", help="the figures of earlier runs")
    parser.add_argument("--chart", type=Path, help="draw the ratios in this .svg or .png file")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"no job {', '.join(unknown)}")

    print(
        "| job | cores | wfstadapt: wall, CPU, memory | peer | times as fast | difference | floor |"
    )
    print("| --- " * 7 + "|")
    saved = [row for path in arguments.from_json or () for row in json.loads(path.read_text())]
    results = []
    for result in saved if arguments.from_json else run_jobs(arguments):
        results.append(result)
        print(table_row(result, arguments.clock), flush=True)
        if arguments.json:
            arguments.json.write_text(json.dumps(results, indent=1) + "\n")
    if arguments.chart:
        # Only now, since each job would inherit matplotlib's memory.
        from benchmarks.chart import draw_chart

        draw_chart(results, arguments.chart, arguments.clock)
    if not all(result["peer"]["equal"] for result in results if "peer" in result):
        sys.exit("some results differ from the peer's")


if __name__ == "__main__":
    main()
