"""Scoring a decode folder, into the files that Kaldi's steps/score_kaldi.sh writes."""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.evaluation.error_details import details_table, note_spelling_errors
from wfstadapt.evaluation.sweep import best_words
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.io.sink import open_sink, write_text
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.reading import read_table
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.steps import decode_folder
from wfstadapt.steps.schedulers import Scheduler, call, plain_name
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import Job, task
from wfstadapt.steps.workspace import WORK, open_workspace

SCORING = "scoring_kaldi"
RECIPE_SCORER = Path("local/score.sh")

Point = tuple[int, str]
"""An LM weight, and an insertion penalty as it is spelled in file names."""


@dataclass(frozen=True)
class Grid:
    lowest: int = 7
    highest: int = 17
    penalties: tuple[str, ...] = ("0.0", "0.5", "1.0")

    @property
    def points(self) -> list[Point]:
        weights = range(self.lowest, self.highest + 1)
        return [(weight, penalty) for penalty in self.penalties for weight in weights]


@task
def write_best_paths(lattices: str, words: str, points: Sequence[Point], output: str) -> None:
    """A line for each lattice: its key, its different hypotheses, and which each point has."""
    labels = WordLabels(read_symbols(words))
    grid = [(float(weight), float(penalty)) for weight, penalty in points]
    with open_sink(output) as sink:
        for lattice in read_lattices(Path(lattices)):
            if (hypotheses := best_words(lattice, labels, grid)) is None:
                note(f"'{lattice.key}' has no path, and is not scored")
                continue
            different = list(dict.fromkeys(hypotheses))
            row = [lattice.key, different, [different.index(said) for said in hypotheses]]
            sink.write(json.dumps(row).encode() + b"\n")


def _read_best_paths(files: Sequence[Path]) -> dict[str, list[tuple[str, ...]]]:
    heard = {}
    for file in files:
        for key, different, chosen in map(json.loads, file.read_bytes().splitlines()):
            if key in heard:
                raise InputError(
                    f"two lattices have the key '{key}'", "Give each utterance only once."
                )
            hypotheses = list(map(tuple, different))
            heard[key] = [hypotheses[number] for number in chosen]
    return heard


def _recipe_filter(side: str) -> Path | None:
    """The recipe's own program that tidies transcripts, by the names that Kaldi gives it."""
    programs = (Path(f"local/wer_{name}_filter").absolute() for name in (side, "output"))
    return next((program for program in programs if os.access(program, os.X_OK)), None)


def _write_filtered(transcripts: Transcripts, file: Path, program: Path | None) -> Transcripts:
    write_transcripts(transcripts, file)
    if program is None:
        return transcripts
    # By way of the shell, which also runs a script that has no #! line.
    command = ["bash", "-c", '"$0"', str(program)]
    done = subprocess.run(command, input=file.read_bytes(), stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise InputError(f"it ended with status {done.returncode}", "Run it alone.", path=program)
    with open_sink(file) as sink:
        sink.write(done.stdout)
    return read_transcripts(file)


def _wer_line(counts: ErrorCounts) -> str:
    return (
        f"%WER {counts.wer:.2f} [ {counts.errors} / {counts.words}, {counts.insertions} ins, "
        f"{counts.deletions} del, {counts.substitutions} sub ]"
        + (" [PARTIAL]" if counts.missing else "")
    )


def _wer_file(counts: ErrorCounts) -> str:
    wrong, scored = int((counts.utterance_errors > 0).sum()), len(counts.ids)
    return (
        f"{_wer_line(counts)}\n%SER {counts.ser:.2f} [ {wrong} / {scored} ]\n"
        f"Scored {scored} sentences, {len(counts.missing)} not present in hyp.\n"
    )


def _speaker_table(counts: ErrorCounts, speakers: Mapping[str, str]) -> str:
    rows = (
        f"{speaker}\t{part.words}\t{part.errors}\t{part.wer:.2f}\n"
        for speaker, part in counts.by_group(speakers).items()
    )
    return "speaker\twords\terrors\twer\n" + "".join(rows)


def _hypothesis_file(folder: Path, point: Point) -> Path:
    return folder / SCORING / f"penalty_{point[1]}" / f"{point[0]}.txt"


def _score_file(folder: Path, point: Point) -> Path:
    return folder / f"wer_{point[0]}_{point[1]}"


def _write_scores(
    data: Path, paths: Sequence[Path], points: Sequence[Point], folder: Path, stats: bool
) -> None:
    made = folder / WORK / "scores"
    shutil.rmtree(made, ignore_errors=True)
    references = _write_filtered(
        read_transcripts(data / "text"), made / SCORING / "test_filt.txt", _recipe_filter("ref")
    )
    heard = _read_best_paths(paths)
    results = []
    for number, point in enumerate(points):
        hypotheses = _write_filtered(
            {key: said[number] for key, said in heard.items()},
            _hypothesis_file(made, point),
            _recipe_filter("hyp"),
        )
        counts = word_errors(references, hypotheses, present_only=True, quiet=number > 0)
        write_text(_score_file(made, point), _wer_file(counts))
        results.append((point, counts, hypotheses))
    # As utils/best_wer.sh chooses: the first of the lowest rates, as they are printed.
    point, counts, hypotheses = min(results, key=lambda result: round(result[1].wer, 2))
    note_spelling_errors(references, hypotheses, counts)
    details = made / SCORING / "wer_details"
    write_text(details / "lmwt", f"{point[0]}\n")
    write_text(details / "wip", f"{point[1]}\n")
    if stats:
        write_text(details / "per_utt.tsv", details_table(counts, references, hypotheses))
        if (data / "utt2spk").is_file():
            table = read_table(data)
            speakers = dict(zip(table.column("id"), table.column("speaker"), strict=True))
            write_text(details / "per_spk.tsv", _speaker_table(counts, speakers))
    best = _score_file(folder, point)
    shown = best.relative_to(Path.cwd()) if best.is_relative_to(Path.cwd()) else best
    write_text(made / SCORING / "best_wer", f"{_wer_line(counts)} {shown}\n")
    decode_folder.replace_scores(made, folder)


def score_folder(
    data: Path, lang: Path, folder: Path, grid: Grid, scheduler: Scheduler, stats: bool = True
) -> str:
    """Write `wer_LMWT_PENALTY` and `scoring_kaldi/`, and give the line of the best result."""
    words, points = lang / "words.txt", grid.points
    require(data / "text", words)
    archives = decode_folder.archives(folder)
    with open_workspace(folder, scheduler) as space:
        paths = [space.work / f"best_path.{n + 1}.jsonl" for n in range(len(archives))]
        shared = {"words": words, "points": points}
        jobs = [
            Job(write_best_paths, {"lattices": i, "output": o, **shared}, [i, words], [o])
            for i, o in zip(archives, paths, strict=True)
        ]
        space.run("best_path", jobs)
        counting = Job(
            _write_scores,
            {"data": data, "paths": paths, "points": points, "folder": folder, "stats": stats},
            [*paths, data / "text", *data.glob("utt2spk")],
            [*(_score_file(folder, point) for point in points), folder / SCORING],
            # A filter may read files of its own.
            reusable=not (_recipe_filter("ref") or _recipe_filter("hyp")),
        )
        space.run_in_step("score", counting)
    return (folder / SCORING / "best_wer").read_text().strip()


def score_as_recipe_does(
    data: Path, lang: Path, folder: Path, options: Sequence[str], scheduler: Scheduler
) -> None:
    """Call the recipe's local/score.sh."""
    if not os.access(RECIPE_SCORER, os.X_OK):
        raise InputError("it is not executable", "Run chmod +x on it.", path=RECIPE_SCORER)
    command = [] if scheduler.command is None else ["--cmd", scheduler.command]
    folders = map(plain_name, (data, lang, folder))
    if status := call(["bash", "-c", '"$0" "$@"', RECIPE_SCORER, *command, *options, *folders]):
        raise InputError(
            f"it ended with status {status}",
            "The lattices are whole, and a rerun only scores them.",
            path=RECIPE_SCORER,
        )
