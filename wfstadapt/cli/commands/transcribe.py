"""`transcribe`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from wfstadapt.cli.options.common import example, extra_output_option, jobs_option
from wfstadapt.cli.options.neural import NeuralPass, neural_options
from wfstadapt.cli.options.table import claim_output, scp_commands_option
from wfstadapt.cli.steps.options import PATH, nj_option, scheduler_options
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable, write_symbols
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.lattice.table import open_lattice_writer
from wfstadapt.formats.messages import listing
from wfstadapt.recognizers.audio.finding import find_utterances
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.transcription.resuming import FinishedPieces, pieces_in_cache
from wfstadapt.recognizers.transcription.transcriber import LatticeSink, Transcriber, Transcript
from wfstadapt.recognizers.transcription.writing import FORMATS, Output
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.transcribing import JobTranscriber
from wfstadapt.steps.workspace import open_workspace

if TYPE_CHECKING:
    from wfstadapt.recognizers.transcription.last_pass import LastPass

# As steps/decode.sh has.
_JOBS = 4


def _last_pass(neural: NeuralPass | None, source: Transcriber) -> "LastPass | None":
    if neural is None:
        return None
    from wfstadapt.recognizers.transcription.last_pass import LastPass

    words = source.lattice_words
    return LastPass(neural.load(), words)


def _write(
    transcripts: Callable[[LatticeSink | None], Iterator[Transcript]],
    outputs: Sequence[Output],
    lattices: str | None,
    words: SymbolTable | None,
    write_words: str | None,
) -> None:
    with atomic_group(), ExitStack() as stack:
        writers = [stack.enter_context(output.open()) for output in outputs]
        sink = stack.enter_context(open_lattice_writer(lattices, words)).write if lattices else None
        if words and write_words:
            write_symbols(words, write_words)
        count = 0
        for transcript in transcripts(sink):
            count += 1
            for write in writers:
                write(transcript)
        if not count:
            raise InputError("none of the audio could be read", "See the notes above.")


@click.command(
    epilog=example(
        "# Needs pocketsphinx, and audio",
        "wfstadapt transcribe pocketsphinx call.mp3",
        "wfstadapt transcribe my_model talk.flac -o talk.srt -o talk.json",
        "wfstadapt transcribe my_model data/test --cmd queue.pl --nj 20 --work exp/test -o hyp.txt",
    )
)
@click.argument("name", metavar="REC")
@click.argument("audio", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    "paths",
    metavar="OUT",
    multiple=True,
    help="Its name may tell the format: .txt, .ctm, .json, .jsonl or .srt. Repeats.  [default: -]",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS),
    help="For an OUT whose name does not tell.  [default: text]",
)
@click.option("--json", "as_json", is_flag=True, help="The same as --format json.")
@click.option(
    "--lattices",
    metavar="WSPEC",
    callback=lambda _, __, wspec: wspec and claim_output(wspec),
    help="Write lattices too, if the client has them: one for each piece of a long recording.",
)
@extra_output_option("--write-words", "Write the lattices' symbol table.")
@click.option(
    "--work",
    type=PATH,
    metavar="DIR",
    help="Keep finished work and the jobs' logs here.  [default: in the cache, until the end]",
)
@neural_options
@scheduler_options
@nj_option(f"Jobs for --cmd.  [default: {_JOBS}]")
@scp_commands_option
@jobs_option
def transcribe_command(
    name: str,
    audio: tuple[str, ...],
    paths: tuple[str, ...],
    form: str | None,
    as_json: bool,
    lattices: str | None,
    write_words: str | None,
    work: Path | None,
    neural: NeuralPass | None,
    scheduler: Scheduler,
    nj: int | None,
) -> None:
    """Turn audio into `utt word...` lines, with a published recogniser's stock client.

    REC is a recogniser's folder, `pocketsphinx` for that package's model, or a Hugging Face name.
    AUDIO is files, folders of them, or Kaldi data folders. Long recordings are cut at pauses.

    A run that was stopped goes on where it was. A broken file is named and the rest are done; the
    exit status is then 1.
    """
    in_jobs = scheduler != Scheduler() or nj is not None
    if in_jobs and work is None:
        raise click.UsageError("Jobs need --work DIR, a folder that all their machines see.")
    if in_jobs and neural:
        raise click.UsageError("With jobs, write --lattices and run rescore --neural on them.")
    if write_words and not lattices:
        raise click.UsageError("--write-words goes with --lattices.")
    utterances, form = find_utterances(audio), "json" if as_json else form
    recordings = len({utterance.recording for utterance in utterances})
    outputs = [Output(path, form, recordings) for path in paths or ["-"]]
    if form and all(output.form != form for output in outputs):
        note(f"each output's name tells its format, so none is {form}")
    recognizer = open_recognizer(name)
    source: Transcriber | JobTranscriber
    with ExitStack() as stack:
        if in_jobs and work:
            space = stack.enter_context(open_workspace(work, scheduler))
            source = JobTranscriber(
                space, recognizer.folder, utterances, nj or _JOBS, bool(lattices)
            )
            transcripts = source.transcripts
        else:
            finished = (
                FinishedPieces(work / "pieces", recognizer.folder)
                if work
                else stack.enter_context(pieces_in_cache(recognizer.folder, utterances))
            )
            source = Transcriber(recognizer, finished=finished)
            transcripts = partial(
                source.transcripts, utterances, last_pass=_last_pass(neural, source)
            )
        words = source.lattice_words if lattices else None
        _write(transcripts, outputs, lattices, words, write_words)
    if source.failures:
        raise InputError(
            f"{len(source.failures)} of {len(utterances)} could not be read: "
            f"{listing(source.failures)}",
            "The others are written.",
        )
