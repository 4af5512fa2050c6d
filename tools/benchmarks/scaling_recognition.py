"""Made-up documents, lexicons, audio and a Kaldi recogniser, for scaling_data.py."""

import random
import wave
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wfstadapt.formats.fst.symbols import read_symbols

RATE = 16_000
_SILENT_PHONES = 10
# For each state of the HMMs that `create_lang` writes, how many transitions it has.
_SILENCE, _SPEECH = (4, 4, 4, 4, 2), (2, 2, 2)


def prose(sentence: str, rng: random.Random) -> str:
    """As it might be written, now and then with a number, a sum or a date."""
    number = rng.randrange(1, 10_000)
    forms = [f" {number:,}", f" for ${number / 100:.2f}", f" on May {number % 28 + 1}, 2021"]
    return f"{sentence.capitalize()}{rng.choice(forms) if rng.random() < 0.3 else ''}."


def garbled(words: Sequence[str], rng: random.Random) -> Iterator[str]:
    """With 12% substitutions, 4% deletions and 4% insertions."""
    for word in words:
        if (draw := rng.random()) >= 0.16:
            yield word
        if 0.04 <= draw < 0.2:
            yield rng.choice(words)


def write_acoustic_model(lang: Path, folder: Path) -> None:
    """The tree and the transitions of monophones, which is all that graphs need."""
    phones = sum(name[0] not in "<#" for name in read_symbols(lang / "phones.txt"))
    states, leaves, log_probabilities = [], [], [0.0]
    for phone in range(1, phones + 1):
        hmm = _SILENCE if phone <= _SILENT_PHONES else _SPEECH
        pdfs = range(len(states), len(states) + len(hmm))
        states += [f"{phone} {state} {pdf}" for state, pdf in enumerate(pdfs)]
        leaves.append(f"TE -1 {len(hmm)} ( {' '.join(f'CE {pdf}' for pdf in pdfs)} )")
        log_probabilities += [-np.log(ways) for ways in hmm for _ in range(ways)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "final.mdl").write_text(
        f"<TransitionModel> {(lang / 'topo').read_text()}"
        f"<Triples> {len(states)} {' '.join(states)} </Triples> "
        f"<LogProbs> [ {' '.join(map(str, log_probabilities))} ] </LogProbs> </TransitionModel>\n"
    )
    (folder / "tree").write_text(
        f"ContextDependency 1 0 ToPdf TE 0 {phones + 1} ( NULL {' '.join(leaves)} ) "
        "EndContextDependency\n"
    )


def write_vowels(path: Path, rng: random.Random) -> None:
    """Two buzzes with the formants of vowels, between pauses."""
    times = np.arange(RATE // 4) / RATE
    parts = [np.zeros(len(times))]
    for _ in range(2):
        tones = rng.uniform(100, 180) * np.arange(1, 30)[:, None]
        formants = np.array([rng.uniform(300, 800), rng.uniform(900, 2300), 2700])
        loudness = (1 / (1 + ((tones - formants) / 90) ** 2)).sum(axis=1)
        parts.append(loudness @ np.sin(2 * np.pi * tones * times) * np.hanning(len(times)))
    samples = 3000 * np.concatenate([*parts, parts[0]])
    samples += np.random.default_rng(0).normal(0, 20, len(samples))
    path.parent.mkdir(exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
