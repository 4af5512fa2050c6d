"""Cutting a long recording at its pauses, into pieces that any decoder can take."""

from collections.abc import Iterable, Iterator

import numpy as np

from wfstadapt.arrays import Float32s

LONGEST_SECONDS = 30
_SHORTEST_SECONDS = 2
_FRAMES_PER_SECOND = 100
# Longer than the closure of a stop, so that the quietest such stretch lies between words.
_PAUSE_FRAMES = 40
# A pause lies in this lowest share of the range from the quietest stretch to speech, in decibels.
_PAUSE_LEVEL = 0.25
_SPEECH_PERCENTILE = 80
_LEAST_POWER = 1e-9


def _first_pause(samples: Float32s, rate: int) -> int:
    """The middle of the first pause; in unbroken speech, that is the quietest place."""
    step = rate // _FRAMES_PER_SECOND
    frames = samples[: len(samples) // step * step].reshape(-1, step)
    window = np.full(_PAUSE_FRAMES, 1 / _PAUSE_FRAMES)
    power = np.convolve(frames.var(axis=1, dtype=np.float64), window, "valid")
    margin = _SHORTEST_SECONDS * _FRAMES_PER_SECOND
    level = np.log(power[margin:-margin] + _LEAST_POWER)
    floor, speech = level.min(), np.percentile(level, _SPEECH_PERCENTILE)
    is_quiet = level <= floor + _PAUSE_LEVEL * (speech - floor)
    begin = int(is_quiet.argmax())
    length = int(np.append(is_quiet[begin:], False).argmin())
    return (margin + begin + (length + _PAUSE_FRAMES) // 2) * step


def cut_at_pauses(blocks: Iterable[Float32s], rate: int) -> Iterator[tuple[int, Float32s, bool]]:
    """Each piece's first sample, its samples, and whether it is the whole recording.

    No sample is lost, and where the blocks end makes no difference.
    """
    longest, start = LONGEST_SECONDS * rate, 0
    held = np.zeros(0, np.float32)
    for block in blocks:
        held = np.concatenate([held, block])
        while len(held) > longest:
            cut = _first_pause(held[:longest], rate)
            yield start, held[:cut], False
            start, held = start + cut, held[cut:]
    yield start, held, start == 0
