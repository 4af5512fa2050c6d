"""WER against CPU time on real speech: our search beside flashlight-text and pyctcdecode.

Each system is tuned alike on dev: first its weights, then its pruning. The settings that no other
beats in both time and WER are kept in ctc_search.json, and run on test. Without --tune, the kept
ones are used.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from measure import output_of

from wfstadapt import load_model, read_transcripts, word_errors
from wfstadapt.cli.report import format_table
from wfstadapt.coordinate_search import Line, coordinate_search

HERE = Path(__file__).resolve().parent
SPEECH = HERE.parents[2] / "shared/speech"
OURS = "wfstadapt"
BLANK_PENALTIES = (-1, 0, 0.5, 1, 1.5, 2, 3)
# Tuning does not go on from a setting that takes longer than this on dev.
SLOW_SECONDS = 1.5

Settings = dict[str, Any]


class Grid(NamedTuple):
    weights: dict[str, Sequence[Any]]
    start: Settings
    pruning: dict[str, Sequence[float]]
    """Each from narrow to wide, in as many steps. Weights are tuned at the middle one."""


GRIDS = {
    OURS: Grid(
        {
            "acoustic_scale": (0.4, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.5, 1.9),
            "blank_penalty": BLANK_PENALTIES,
            "word_penalty": (-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3),
            "separator_penalty": (0, 1, 2, 3),
            "unknown_cost": (8, 12, 16, 20, 30),
        },
        {
            "acoustic_scale": 0.7,
            "blank_penalty": 0,
            "word_penalty": 0,
            "separator_penalty": 0,
            "unknown_cost": 20,
        },
        {"beam": (5, 6.5, 8, 10, 12, 14, 17), "max_active": (3, 6, 12, 25, 50, 150, 500)},
    ),
    "flashlight": Grid(
        {
            "lm_weight": (1.2, 1.6, 2, 2.4, 2.8, 3.3, 3.9, 4.6, 5.7),
            "blank_penalty": BLANK_PENALTIES,
            "word_score": (-3, -2, -1, -0.5, 0, 0.5, 1, 2, 3),
            "sil_score": (-2, -1, 0, 1),
            "log_add": (False, True),
        },
        {"lm_weight": 2.8, "blank_penalty": 0, "word_score": 0, "sil_score": 0, "log_add": False},
        {
            "beam_threshold": (8, 11, 14, 17, 21, 25, 35),
            "beam_size": (3, 6, 12, 25, 50, 150, 500),
            "beam_size_token": (2, 3, 5, 8, 12, 18, 32),
        },
    ),
    "pyctcdecode": Grid(
        {
            "alpha": (0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.2, 1.5, 2),
            "blank_penalty": BLANK_PENALTIES,
            "beta": (-2, -1, 0, 0.5, 1, 1.5, 2, 3),
            "unk_score_offset": (-20, -10, -5),
        },
        {"alpha": 0.8, "blank_penalty": 0, "beta": 0, "unk_score_offset": -10},
        {
            "beam_prune_logp": (-8, -10, -14, -18, -25),
            "beam_width": (3, 8, 16, 40, 100),
            "token_min_logp": (-3, -5, -6, -8, -10),
        },
    ),
}


class Point(NamedTuple):
    seconds: float
    wer: float
    settings: Settings


class System:
    """A decoder that is loaded once. Its results on dev are kept in the work folder."""

    def __init__(self, name: str, python: str, speech: Path, model: Path) -> None:
        self._speech, self._log = speech, model.with_suffix(f".{name}.json")
        self._known = json.loads(self._log.read_text()) if self._log.exists() else {}
        command = [python, HERE / "ctc_systems.py", name, model, speech.parent / "vocab.json"]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def close(self) -> None:
        self._process.communicate()

    def run(self, part: str, settings: Settings) -> Point:
        assert self._process.stdin and self._process.stdout
        job = {"matrices": str(self._speech / part / "wav2vec2.npz"), **settings}
        print(json.dumps(job), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline() or sys.exit("a decoder failed"))
        errors = word_errors(read_transcripts(self._speech / part / "text"), answer["words"])
        return Point(answer["seconds"], errors.figures()["wer"], settings)

    def on_dev(self, settings: Settings) -> Point:
        if (key := json.dumps(settings, sort_keys=True)) not in self._known:
            self._known[key] = self.run("dev", settings)[:2]
            self._log.write_text(json.dumps(self._known))
        return Point(*self._known[key], settings)


def unbeaten(points: Sequence[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: point[:2]):
        if not kept or point.wer < kept[-1].wer:
            kept.append(point)
    return kept


def neighbours(settings: Settings, name: str, values: Sequence[Any], reach: int) -> list[Settings]:
    at = values.index(settings[name])
    near = values[max(at - reach, 0) : at + reach + 1]
    return [settings | {name: value} for value in near if value != settings[name]]


def tuned(system: System, grid: Grid) -> list[Settings]:
    def line(name: str) -> Line[Any]:
        values = grid.weights[name]
        return lambda point: [tuple(s.items()) for s in neighbours(dict(point), name, values, 2)]

    widths = [
        dict(zip(grid.pruning, row, strict=True))
        for row in zip(*grid.pruning.values(), strict=True)
    ]
    start = tuple((grid.start | widths[len(widths) // 2]).items())
    lines = [line(name) for name in grid.weights]
    weights = dict(coordinate_search(lambda point: system.on_dev(dict(point)).wer, start, lines))
    points = [system.on_dev(weights | width) for width in widths[:-1]]

    def untried() -> Iterator[Settings]:
        for point in unbeaten(points):
            for name, values in grid.pruning.items() if point.seconds < SLOW_SECONDS else ():
                near = neighbours(point.settings, name, values, 1)
                yield from (one for one in near if one not in [p.settings for p in points])

    while (settings := next(untried(), None)) is not None:
        points.append(system.on_dev(settings))
    # Dev is too small to show what the widest searches gain, so they are run if time allows.
    widest = widths[-2:] if points[len(widths) - 2].seconds < 4 * SLOW_SECONDS else widths[-2:-1]
    kept = [point.settings for point in unbeaten(points)]
    return kept + [weights | width for width in widest if weights | width not in kept]


def prepared_model(speech: Path, work: Path, general: str | None) -> Path:
    """The general model adapted to the set's documents, in the form that each system reads."""
    name, run = speech.name, f"{sys.executable} -m wfstadapt"
    if not (work / f"{name}.lm").exists():
        if general is None:
            sys.exit(f"{work} has no {name}.lm, so give --general")
        output_of(f"cat {speech}/documents/*.txt > {name}.txt", work)
        base = Path(general).resolve()
        output_of(f"{run} adapt --base {base} --text {name}.txt --normalize -o {name}-out", work)
        output_of(f"{run} convert {name}-out {name}.lm", work)
    if not (work / f"{name}.words").exists():
        output_of(f"{run} convert {name}.lm {name}.arpa", work)
        words = load_model(work / f"{name}.lm").vocabulary.words[3:]
        (work / f"{name}.words").write_text("\n".join(words))
    return work / name


def rows_of(results: dict[str, list[Point]]) -> Iterator[dict[str, Any]]:
    """Each unbeaten point, and how much sooner we reach a peer's WER or a lower one."""
    for name, points in results.items():
        for seconds, wer, settings in unbeaten(points):
            matched = [point.seconds for point in results.get(OURS, ()) if point.wer <= wer]
            ratio = seconds / min(matched) if matched and name != OURS else None
            pruning = [settings[option] for option in GRIDS[name].pruning]
            figures = {"wer": wer, "cpu_seconds": seconds, "times_ours": ratio}
            yield {"system": name, **figures, "pruning": " ".join(map(str, pruning))}


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("work", type=Path, help="a folder for the models, which are made once")
    options.add_argument("--general", help="the general model: PocketSphinx's en-us.lm.bin")
    options.add_argument("--speech", type=Path, default=SPEECH)
    options.add_argument("--sets", nargs="+", default=["novels", "learners"])
    options.add_argument("--systems", nargs="+", choices=GRIDS, default=list(GRIDS))
    options.add_argument("--pyctcdecode", default=sys.executable, help="a Python that has it")
    options.add_argument("--settings", type=Path, default=HERE / "ctc_search.json")
    options.add_argument("--tune", action="store_true", help="tune on dev, and keep the settings")
    options.add_argument("--part", choices=["dev", "test", "none"], default="test")
    options.add_argument("--repeats", type=int, default=3, help="of runs under a second; the best")
    given = options.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    kept = json.loads(given.settings.read_text()) if given.settings.exists() else {}
    for name in given.sets:
        speech, results = given.speech.resolve() / name, {}
        model = prepared_model(speech, given.work.resolve(), given.general)
        for kind in given.systems:
            python = given.pyctcdecode if kind == "pyctcdecode" else sys.executable
            with closing(System(kind, python, speech, model)) as system:
                if given.tune:
                    kept[f"{name} {kind}"] = tuned(system, GRIDS[kind])
                    given.settings.write_text(json.dumps(kept).replace("{", "\n{")[1:] + "\n")
                for settings in kept[f"{name} {kind}"] if given.part != "none" else ():
                    runs = [system.run(given.part, settings)]
                    while len(runs) < given.repeats and runs[0].seconds < 1:
                        runs.append(system.run(given.part, settings))
                    results.setdefault(kind, []).append(min(runs, key=lambda run: run.seconds))
        print(f"{name}/{given.part}\n{format_table(list(rows_of(results)))}\n", flush=True)


if __name__ == "__main__":
    main()
