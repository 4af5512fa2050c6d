"""Fitting hypotheses to the segments of an STM reference, as sclite does."""

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.evaluation.word_errors import Utterances
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.time_marks import Segment
from wfstadapt.formats.text.transcripts import TimedTranscripts, Transcripts
from wfstadapt.lattice.word_alignment import align

_Tracks = dict[tuple[str, str], list[Segment]]


def is_stm(transcripts: Utterances) -> bool:
    return isinstance(transcripts, TimedTranscripts) and transcripts.marks.form == "stm"


def _tracks(transcripts: TimedTranscripts) -> _Tracks:
    tracks: _Tracks = {}
    for segment in transcripts.marks.segments:
        tracks.setdefault((segment.recording, segment.channel.lower()), []).append(segment)
    return tracks


def _by_time(references: TimedTranscripts, hypotheses: TimedTranscripts) -> dict[str, list[str]]:
    """A word goes to the first segment that ends after its middle, or else to the last."""
    said = _tracks(references)
    recordings = {recording for recording, _ in said}
    heard: dict[str, list[str]] = {}
    for (recording, channel), words in _tracks(hypotheses).items():
        segments = said.get((recording, channel))
        if segments is None and recording in recordings:
            own = [key for key in said if key[0] == recording]
            # One channel is called A, 1 or 0, as each tool likes.
            if len(own) > 1 or words[0].id != recording:
                raise InputError(
                    f"the references have no channel {words[0].channel} of {recording}",
                    f"Call it as they do: {listing(said[key][0].channel for key in own)}.",
                )
            segments = said[own[0]]
        if segments is None:
            heard[words[0].id] = list(hypotheses.get(words[0].id, ()))
            continue
        heard |= {segment.id: [] for segment in segments if segment.id in references}
        at = 0
        for word in words:
            # sclite keeps times in single precision, which settles a middle that is on an edge.
            middle = (word.begin + word.end) / 2
            while at + 1 < len(segments) and middle >= float(np.float32(segments[at].end)):
                at += 1
            if segments[at].id in references:
                heard[segments[at].id] += references.words_of(word.text)
    return heard


def _by_alignment(references: TimedTranscripts, hypotheses: Utterances) -> dict[str, list[str]]:
    """The words of a whole recording have no times, so they go where they align."""
    heard = {key: list(references.words_of(" ".join(words))) for key, words in hypotheses.items()}
    recordings: dict[str, list[Segment]] = {}
    for segment in references.marks.segments:
        if segment.id in references and segment.id not in heard and segment.recording in heard:
            recordings.setdefault(segment.recording, []).append(segment)
    for recording, segments in recordings.items():
        ids = [segment.id for segment in sorted(segments, key=lambda each: each.begin)]
        owners = iter([key for key in ids for _ in references[key]])
        whole = [word for key in ids for word in references[key]]
        pairs = align(whole, heard.pop(recording), sclite=True)
        heard |= {key: [] for key in ids}
        owner = ids[0]
        for said, guessed in pairs:
            owner = owner if said is None else next(owners)
            heard[owner] += [] if guessed is None else [guessed]
    return heard


def by_segment(references: Utterances, hypotheses: Transcripts) -> Transcripts:
    """The hypotheses under the ids of STM references, and in their case. Others stay the same."""
    if not (isinstance(references, TimedTranscripts) and is_stm(references)):
        return hypotheses
    if isinstance(hypotheses, TimedTranscripts) and not is_stm(hypotheses):
        heard = _by_time(references, hypotheses)
    else:
        heard = _by_alignment(references, hypotheses)
    return {key: tuple(words) for key, words in heard.items()}
