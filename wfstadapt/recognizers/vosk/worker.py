"""A program that loads a Vosk model, and decodes in a forked child for each request.

Vosk needs a process to itself: `import vosk` never returns once another copy of OpenFst is loaded,
as kaldifst's or pynini's is. So this file imports nothing of the package. A child also keeps an
abort from the caller, and starts with nothing learned from other recordings and the same dither.

Its arguments are the model's folder, the sample rate and a socket, over which each request comes as
a socket of its own. That brings 16-bit samples, and takes any error messages and a line of JSON.
"""

import json
import os
import signal
import socket
import sys
import time
from typing import Any

_ERRORS_ONLY = -2
# The client looks for the end of an utterance after each piece.
_PIECES_A_SECOND = 5


def _answer(vosk: Any, model: Any, rate: int, request: socket.socket) -> None:
    os.dup2(request.fileno(), 2)
    samples, results = request.makefile("rb").read(), []
    decoder = vosk.KaldiRecognizer(model, rate)
    decoder.SetWords(True)
    step = 2 * max(rate // _PIECES_A_SECOND, 1)
    for begin in range(0, len(samples), step):
        if decoder.AcceptWaveform(samples[begin : begin + step]):
            results.append(decoder.Result())
    results.append(decoder.FinalResult())
    words = [w for text in results for w in json.loads(text, strict=False).get("result", ())]
    request.sendall(b"\n" + json.dumps({"words": words, "seconds": time.process_time()}).encode())


def _serve(folder: str, rate: int, requests: socket.socket) -> None:
    import vosk  # type: ignore[import-untyped, import-not-found, unused-ignore]

    vosk.SetLogLevel(_ERRORS_ONLY)
    model = vosk.Model(folder)
    # So that children are reaped as they end.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    requests.sendall(b"!")
    while received := socket.recv_fds(requests, 1, 1)[1]:
        with socket.socket(fileno=received[0]) as request:
            if os.fork() == 0:
                try:
                    _answer(vosk, model, rate, request)
                except Exception as error:  # The client raises no narrower kind.
                    print(error, file=sys.stderr, flush=True)
                finally:
                    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), socket.socket(fileno=int(sys.argv[3])))
