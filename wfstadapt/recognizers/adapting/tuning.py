"""The decoder's weights, by decoding a little transcribed audio many times."""

from dataclasses import astuple, make_dataclass
from functools import cache
from typing import Any

from wfstadapt.coordinate_search import coordinate_search, up_and_down
from wfstadapt.errors import logger
from wfstadapt.lm.model import Record
from wfstadapt.recognizers.adapting.transcribed import TranscribedSet
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.recognizers.transcription.transcriber import Transcriber

# A few minutes have few errors, so a smaller gain is chance.
_LEAST_GAIN = 0.03


def tune_decoder(recognizer: Recognizer, data: TranscribedSet) -> Record:
    """Store the best weights in the folder, which must be a new copy. Returns figures."""
    tunable = recognizer.tunable
    # The client's names for them need not be identifiers.
    values = {f"weight_{number}": tried for number, tried in enumerate(tunable.values())}
    start = make_dataclass("Weights", values, frozen=True)(*(v[0] for v in values.values()))

    def settings(point: Any) -> dict[str, float]:
        return dict(zip(tunable, astuple(point), strict=True))

    @cache
    def errors(point: Any) -> int:
        count = data.errors(Transcriber(recognizer, settings(point)))
        tried = ", ".join(f"{name} {value:g}" for name, value in settings(point).items())
        logger.info(f"tuning: {count} errors with {tried}")
        return count

    lines = [line for name in values for line in up_and_down(name, sorted(set(values[name])))]
    best = coordinate_search(
        errors, start, lines, least_gain=_LEAST_GAIN, stop="at no gain", repeat=False
    )
    if best != start:
        recognizer.keep(settings(best))
    return {
        "decoder_weights": settings(best),
        "tuning_utterances": len(data.utterances),
        "tuning_errors_before": errors(start),
        "tuning_errors_after": errors(best),
    }
