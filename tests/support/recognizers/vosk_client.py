"""Prints what the stock Vosk client hears in bursts of tones: FOLDER [WORD...].

It runs in a process of its own, since Vosk can hang in one that has loaded kaldifst.
"""

import json
import sys

import numpy as np
import vosk

folder, *grammar = sys.argv[1:]
vosk.SetLogLevel(-1)
model, rng = vosk.Model(folder), np.random.default_rng(0)
for _ in range(4):
    pitch = np.repeat(rng.uniform(0.02, 2.5, 20), 1200)
    recognizer = vosk.KaldiRecognizer(model, 16000, *[json.dumps(grammar)] * bool(grammar))
    recognizer.SetMaxAlternatives(1)
    recognizer.AcceptWaveform((3000 * np.sin(np.cumsum(pitch))).astype("<i2").tobytes())
    print(json.loads(recognizer.FinalResult())["alternatives"][0]["text"])
