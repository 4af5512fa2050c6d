"""A data folder with audio and transcripts, on which a recogniser is tested or tuned."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.evaluation.word_errors import Utterances, word_errors
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts
from wfstadapt.language.preparation import PrepareOptions
from wfstadapt.language.spoken.scoring import spoken_for_scoring
from wfstadapt.recognizers.audio.finding import Utterance, find_utterances, has_audio
from wfstadapt.recognizers.audio.reading import open_audio
from wfstadapt.recognizers.transcription.transcriber import Transcriber

_WRITTEN = re.compile(r'[\d,;:!?"%$€£。]|\w\w\.$')
_ANY_RATE = 16000


@dataclass(frozen=True, eq=False)
class TranscribedSet:
    folder: StrPath
    utterances: Sequence[Utterance]
    references: Mapping[str, Sequence[str]]
    spoken: PrepareOptions | None
    """How to read the references aloud, if they have digits or punctuation."""

    def heard_by(self, transcriber: Transcriber) -> Transcripts:
        """Of the utterances that can be read whole."""
        heard = {t.id: t.sentence for t in transcriber.transcripts(self.utterances)}
        if not (heard := {key: heard[key] for key in heard if key not in transcriber.failures}):
            raise InputError("none of its audio could be read", path=self.folder)
        return heard

    def only(self, ids: Mapping[str, object]) -> "TranscribedSet":
        return replace(self, utterances=[u for u in self.utterances if u.id in ids])

    def comparable(self, *systems: Utterances) -> list[Transcripts]:
        """The references of these utterances and then the systems, all spelled alike."""
        references = {key: self.references[key] for key in systems[0]}
        if self.spoken:
            language, rules = self.spoken.language, self.spoken.rules
            return spoken_for_scoring(references, *systems, language=language, rules=rules)
        return [
            {key: tuple(map(str.lower, words)) for key, words in side.items()}
            for side in (references, *systems)
        ]

    def errors(self, transcriber: Transcriber) -> int:
        references, heard = self.comparable(self.heard_by(transcriber))
        return word_errors(references, heard, quiet=True).errors

    def sample(self, seconds: float) -> "TranscribedSet":
        """Whole utterances, drawn at random, that last no longer than this in all."""
        chosen: dict[str, None] = {}
        with open_audio(_ANY_RATE) as audio:
            for i in np.random.default_rng(0).permutation(len(self.utterances)).tolist():
                with suppress(InputError):
                    length = sum(map(len, audio.blocks(self.utterances[i]))) / _ANY_RATE
                    if length <= seconds:
                        chosen[self.utterances[i].id] = None
                        seconds -= length
                    elif chosen:
                        break
        return self.only(chosen)


def read_transcribed(folder: StrPath, spoken: PrepareOptions) -> TranscribedSet:
    if not (has_audio(folder) and Path(folder, "text").is_file()):
        raise InputError(
            "this is no data folder with the files wav.scp and text",
            "Write 'utt FILE' lines in wav.scp, and 'utt word...' lines in text.",
            path=folder,
        )
    utterances, references = find_utterances(folder), read_transcripts(Path(folder, "text"))
    ids = {utterance.id for utterance in utterances}
    if ids.isdisjoint(references):
        raise InputError(
            f"the ids in text ({listing(references, 2)}) are not those of the audio "
            f"({listing(sorted(ids), 2)})",
            "Start each line of both files with the same id.",
            path=folder,
        )
    if alone := sorted(ids.symmetric_difference(references)):
        note(f"{folder}: these lack audio or a transcript, and are left out: {listing(alone)}")
    is_written = any(_WRITTEN.search(word) for words in references.values() for word in words)
    if is_written:
        note(f"{folder}: its text has digits or punctuation, so it is scored as it is spoken")
    return TranscribedSet(folder, utterances, references, spoken if is_written else None).only(
        references
    )
