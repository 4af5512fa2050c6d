"""Transcribing in an array of jobs, each with a run of the utterances."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import astuple, replace
from itertools import pairwise
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols, write_symbols
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.recognizers.audio.finding import Utterance
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.recognizer import TimedWord
from wfstadapt.recognizers.transcription.resuming import FinishedPieces
from wfstadapt.recognizers.transcription.transcriber import LatticeSink, Transcriber, Transcript
from wfstadapt.steps.tasks import Job, task
from wfstadapt.steps.workspace import Workspace

_LIST, _RESULT, _LATTICES, _WORDS = "utterances.json", "result.json", "lat.gz", "words.txt"


@task
def transcribe_part(recognizer: str, folder: str, pieces: str, with_lattices: bool) -> None:
    part = Path(folder)
    utterances = [Utterance(*fields) for fields in json.loads((part / _LIST).read_bytes())]
    finished = FinishedPieces(Path(pieces), Path(recognizer))
    transcriber = Transcriber(open_recognizer(recognizer), finished=finished)
    with ExitStack() as stack:
        lattices = None
        if with_lattices:
            write_symbols(transcriber.lattice_words, part / _WORDS)
            lattices = stack.enter_context(open_lattice_writer(part / _LATTICES)).write
        transcripts = [
            (t.id, t.recording, t.words) for t in transcriber.transcripts(utterances, lattices)
        ]
    write_text(part / _RESULT, json.dumps([transcripts, transcriber.failures], default=float))


class JobTranscriber:
    """Runs the jobs, and then gives their results as a Transcriber would."""

    def __init__(
        self,
        space: Workspace,
        recognizer: Path,
        utterances: Sequence[Utterance],
        count: int,
        with_lattices: bool,
    ) -> None:
        self.failures: dict[str, str] = {}
        count = min(count, len(utterances))
        bounds = [len(utterances) * number // count for number in range(count + 1)]
        self._parts = [space.work / f"part.{number + 1}" for number in range(count)]
        shared = {
            "recognizer": recognizer.absolute(),
            "pieces": space.folder / "pieces",
            "with_lattices": with_lattices,
        }
        names = [_RESULT, _LATTICES, _WORDS] if with_lattices else [_RESULT]
        jobs = []
        for part, (first, end) in zip(self._parts, pairwise(bounds), strict=True):
            own = [_for_a_job(utterance) for utterance in utterances[first:end]]
            write_text(part / _LIST, json.dumps([astuple(utterance) for utterance in own]))
            # One that is missing is the job's to name, and may be there next time.
            files = sorted({u.file for u in own if not u.is_command and u.file.is_file()})
            inputs = [recognizer.absolute(), part / _LIST, *files]
            reusable = not any(utterance.is_command for utterance in own)
            outputs = [part / name for name in names]
            jobs.append(Job(transcribe_part, shared | {"folder": part}, inputs, outputs, reusable))
        space.run("transcribe", jobs)

    @property
    def lattice_words(self) -> SymbolTable:
        return read_symbols(self._parts[0] / _WORDS)

    def transcripts(self, lattices: LatticeSink | None = None) -> Iterator[Transcript]:
        for part in self._parts:
            transcripts, failures = json.loads((part / _RESULT).read_bytes())
            self.failures |= failures
            for message in dict.fromkeys(failures.values()):
                note(message)
            if lattices and transcripts:
                for lattice in read_lattices(part / _LATTICES):
                    lattices(lattice)
            for key, recording, words in transcripts:
                yield Transcript(key, recording, [TimedWord(*word) for word in words])


def _for_a_job(utterance: Utterance) -> Utterance:
    if utterance.is_command:
        return utterance
    if utterance.source == "-" or utterance.file.is_fifo():
        raise InputError("a job cannot read a pipe", "Save it to a file.", path=utterance.source)
    return replace(utterance, source=str(Path(utterance.source).absolute()))
