"""The recogniser before and after, on transcribed audio: both rates, and a report that plays."""

import io
import os
from pathlib import Path

import soundfile

from wfstadapt import progress
from wfstadapt.errors import note
from wfstadapt.evaluation.comparison.figures import Comparison
from wfstadapt.evaluation.comparison.groups import groupings_of, read_context
from wfstadapt.evaluation.comparison.page import write_report
from wfstadapt.evaluation.comparison.systems import Scoring, score_system
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.lm.model import Record
from wfstadapt.recognizers.adapting.transcribed import TranscribedSet
from wfstadapt.recognizers.audio.reading import open_audio
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.recognizers.transcription.resuming import pieces_in_cache
from wfstadapt.recognizers.transcription.transcriber import Transcriber

REPORT, _BEFORE, _AFTER = TEST_FILES = ("report.html", "before.hyp", "after.hyp")

_PLAYED_RATE = 16000
# Over two hours of speech, and still a page that a browser opens at once.
_MOST_AUDIO_BYTES = 48 << 20


def _sounds(data: TranscribedSet, comparison: Comparison) -> dict[str, bytes]:
    """MP3 files. If there is no room for all, those whose errors changed most come first."""
    old, new = comparison.old.counts, comparison.new.counts
    change = dict(zip(old.ids, abs(new.utterance_errors - old.utterance_errors), strict=True))
    # A command runs again whenever the recording changes, so its segments stay together.
    ranked = sorted(data.utterances, key=lambda u: 0 if u.is_command else -change[u.id])
    sounds: dict[str, bytes] = {}
    room = _MOST_AUDIO_BYTES
    with open_audio(_PLAYED_RATE) as audio:
        for utterance in progress.track(ranked, "encoding audio"):
            file = io.BytesIO()
            with soundfile.SoundFile(file, "w", _PLAYED_RATE, 1, format="MP3") as sound:
                for block in audio.blocks(utterance):
                    sound.write(block)
            if (room := room - len(file.getbuffer())) < 0:
                note(f"the report has room for the audio of {len(sounds)} utterances")
                break
            sounds[utterance.id] = file.getvalue()
    return sounds


def compare_recognizers(old: Recognizer, new: Recognizer, data: TranscribedSet) -> Record:
    """Write the transcripts and the report in the new one's folder, and return figures."""
    with pieces_in_cache(old.folder, data.utterances) as finished:
        before = data.heard_by(Transcriber(old, finished=finished))
        data = data.only(before)
        after = data.heard_by(Transcriber(new))
    write_transcripts(before, new.folder / _BEFORE)
    write_transcripts(after, new.folder / _AFTER)
    references, *heard = data.comparable(before, after)
    first, second = (
        score_system(os.fspath(recognizer.folder), references, words, Scoring())
        for recognizer, words in zip((old, new), heard, strict=True)
    )
    table = read_context(data.folder)
    groupings = {} if table is None else groupings_of(table, list(references), ())
    comparison = Comparison(references, first, second, groupings)
    report = Path(new.folder, REPORT)
    write_report(comparison, report, os.fspath(data.folder), audio=_sounds(data, comparison))
    both = comparison.figures
    figures = {"test_utterances": both["utterances"], "test_words": both["words"]}
    for name, system in zip(("wer_before", "wer_after"), both["systems"], strict=True):
        figures |= {name: system["wer"], f"{name}_interval": system["wer_interval"]}
    changes = ("wer_change", "wer_change_interval", "probability_of_improvement")
    return figures | {name: both[name] for name in changes} | {"report": str(report)}
