"""Reading audio in this process, and recognising its pieces on all cores."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import NamedTuple

from wfstadapt import progress
from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError, StrPath, logger, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.language.workers import process_map
from wfstadapt.recognizers.audio.cutting import cut_at_pauses
from wfstadapt.recognizers.audio.finding import Utterance, find_utterances
from wfstadapt.recognizers.audio.reading import open_audio
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.recognizer import Recognition, Recognizer, Settings, TimedWord
from wfstadapt.recognizers.transcription.resuming import FinishedPieces, read_piece, write_piece

# No word is this short, and some clients fail on less.
_SHORTEST_SECONDS = 0.05

LatticeSink = Callable[[Lattice], None]


@dataclass(frozen=True)
class Transcript:
    id: str
    recording: str
    words: Sequence[TimedWord]
    """Their times count from the start of the recording."""

    @property
    def sentence(self) -> tuple[str, ...]:
        return tuple(word.word for word in self.words)


class _Place(NamedTuple):
    """Where a piece of audio lies."""

    utterance: Utterance
    start: float
    """Seconds into the utterance."""
    share: float
    is_whole: bool

    @property
    def key(self) -> str:
        key = self.utterance.id
        return key if self.is_whole else f"{key}-{round(100 * self.start):07d}"


class Transcriber:
    def __init__(
        self,
        recognizer: Recognizer,
        settings: Settings | None = None,
        finished: FinishedPieces | None = None,
    ) -> None:
        self._recognizer, self._finished = recognizer, finished
        with progress.stage("loading the recogniser"):
            self._client = recognizer.client(settings)
        self.failures: dict[str, str] = {}
        """For each utterance that could not be read to its end, what is wrong."""

    @property
    def lattice_words(self) -> SymbolTable:
        if self._client.lattice_words is None:
            cause = f"the client of a {self._recognizer.kind} recogniser gives no lattices"
            raise InputError(
                cause, "Leave out --lattices and --neural.", path=self._recognizer.folder
            )
        return self._client.lattice_words

    def _pieces(self, utterances: Iterable[Utterance]) -> Iterator[tuple[_Place, Float32s]]:
        rate, told = self._client.sample_rate, set()
        with open_audio(rate) as audio:
            for utterance in utterances:
                done = 0
                try:
                    for first, samples, is_whole in cut_at_pauses(audio.blocks(utterance), rate):
                        share = len(samples) / max(audio.seconds * rate, len(samples), 1)
                        yield _Place(utterance, first / rate, share, is_whole), samples
                        done = first + len(samples)
                except InputError as error:
                    kept = f" Its first {done / rate:.0f} s are transcribed." if done else ""
                    self.failures[utterance.id] = message = f"{error}{kept}"
                    if message not in told:
                        note(message)
                    told.add(message)

    def cut_up(self, utterances: Iterable[Utterance]) -> Iterator[Utterance]:
        """Each piece as an utterance of its own."""
        for place, samples in self._pieces(utterances):
            start = place.utterance.start + place.start
            end = start + len(samples) / self._client.sample_rate
            yield replace(place.utterance, id=place.key, start=start, end=end)

    def _recognize(
        self, with_lattice: bool, piece: tuple[_Place, Float32s]
    ) -> tuple[_Place, Recognition, bool]:
        """The last says whether an earlier run had done it."""
        place, samples = piece
        # Decoders that normalise their input hear words in digital silence.
        if len(samples) < _SHORTEST_SECONDS * self._client.sample_rate or not samples.any():
            return place, Recognition([]), False
        path = self._finished.path_for(samples, with_lattice) if self._finished else None
        if path and (earlier := read_piece(path)):
            return place, earlier, True
        recognition = self._client.recognize(samples, with_lattice)
        if path:
            write_piece(path, recognition)
        return place, recognition, False

    def transcripts(
        self,
        utterances: Sequence[Utterance],
        lattices: LatticeSink | None = None,
        last_pass: Callable[[Recognition], Recognition] | None = None,
    ) -> Iterator[Transcript]:
        """In order, without those of which nothing can be read. Each piece has its own lattice."""
        work, reused = partial(self._recognize, bool(lattices or last_pass)), 0
        results = process_map(work, self._pieces(utterances))
        with progress.task("transcribing", len(utterances)) as advance:
            for utterance, pieces in groupby(results, lambda result: result[0].utterance):
                words: list[TimedWord] = []
                for place, first, is_reused in pieces:
                    recognition = last_pass(first) if last_pass else first
                    offset = utterance.start + place.start
                    words += (w._replace(start=w.start + offset) for w in recognition.words)
                    if lattices:
                        lattices(replace(recognition.lattice or Lattice.empty(""), key=place.key))
                    reused += is_reused
                    advance(place.share)
                yield Transcript(utterance.id, utterance.recording, words)
        if reused:
            logger.info(f"pieces of audio that were done before: {reused}")


def transcribe_audio(
    recognizer: StrPath, audio: StrPath | Iterable[StrPath]
) -> dict[str, list[TimedWord]]:
    """Recognise `audio` with the stock client of the published `recognizer`, on all cores.

    `recognizer` is a folder, "pocketsphinx" for that package's model, or a Hugging Face name.
    `audio` is a file, a folder of them or a Kaldi data folder, or several. Returns each utterance's
    words by its id, as records with `word`, `start`, `duration` (seconds in the recording) and
    `confidence` (or None). A file that cannot be read is named in a note, and left out.
    """
    utterances = find_utterances(audio)
    transcripts = Transcriber(open_recognizer(recognizer)).transcripts(utterances)
    return {transcript.id: list(transcript.words) for transcript in transcripts}
