"""Vosk's own client, which worker.py runs. Forked copies of this one share the loaded model."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import weakref
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.recognizers.recognizer import Recognition, TimedWord
from wfstadapt.recognizers.vosk import worker


def _stop(process: "subprocess.Popen[bytes]", requests: socket.socket, owner: int) -> None:
    requests.close()
    if os.getpid() == owner:
        process.kill()
        process.wait()


class VoskClient:
    lattice_words: SymbolTable | None = None

    def __init__(self, folder: Path, sample_rate: int, name: Path) -> None:
        """`name` is what messages call the folder."""
        if find_spec("vosk") is None:
            mend = "Run `pip install vosk`."
            raise InputError("transcribing with this model needs Vosk", mend, path=name)
        self.sample_rate, self._name = sample_rate, name
        self.seconds = 0.0
        """The CPU time of the decoding so far, which the caller's own clock does not see."""
        self._requests, theirs = socket.socketpair()
        # Kaldi gives a meaning to a name that begins with a space, `|` or `-`.
        arguments = [str(folder.absolute()), str(sample_rate), str(theirs.fileno())]
        with tempfile.TemporaryFile() as log:
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-P", worker.__file__, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[theirs.fileno()],
                )
            weakref.finalize(self, _stop, process, self._requests, os.getpid())
            if not self._requests.recv(1):
                process.wait()
                log.seek(0)
                raise self._failure(log.read())
        # Features that do not fit the network show only now.
        self.recognize(np.zeros(sample_rate, np.float32))

    def _failure(self, log: bytes) -> InputError:
        lines = log.decode(errors="replace").strip().splitlines() or ["it ended with no message"]
        why = next((line for line in lines if line.startswith(("ERROR", "ASSERT"))), lines[-1])
        return InputError(f"Vosk failed: {why[:300].rstrip('. ')}", path=self._name)

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        scaled = np.clip(np.rint(np.nan_to_num(samples) * 32768.0), -32768, 32767).astype(np.int16)
        (ours, theirs), reply = socket.socketpair(), b""
        with ours, suppress(ConnectionError):
            with theirs:
                socket.send_fds(self._requests, [b"?"], [theirs.fileno()])
            ours.sendall(scaled.tobytes())
            ours.shutdown(socket.SHUT_WR)
            with ours.makefile("rb") as stream:
                reply = stream.read()
        try:
            result = json.loads(reply.rpartition(b"\n")[2])
        except ValueError:
            raise self._failure(reply) from None
        self.seconds += result["seconds"]
        words = result["words"]
        return Recognition(
            [TimedWord(w["word"], w["start"], w["end"] - w["start"], w["conf"]) for w in words]
        )
