"""One CTC decoder in a process of its own, since pyctcdecode needs another NumPy than we do.

Arguments: SYSTEM MODEL VOCAB.json, where MODEL + .lm, .arpa and .words are one language model.
Each line of input is JSON with an .npz file and settings. Each line of output has the words of
each utterance and the CPU seconds of the search, without loading and on one thread.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Decode = Callable[[dict[str, Any]], dict[str, list[str]]]
BLANK, SEPARATOR = "<pad>", "|"


def ours(model: str, vocab: str) -> Callable[..., Decode]:
    from wfstadapt import CtcSearch, CtcSearchOptions, Tokens, load_model, parallel

    parallel.set_jobs(1)
    loaded, tokens = load_model(f"{model}.lm"), Tokens.read(vocab)

    def configured(**settings: Any) -> Decode:
        # A new search each time, so that it pays for all its look-ahead.
        search = CtcSearch(loaded, tokens, CtcSearchOptions(**settings))
        return lambda matrices: {r.key: list(r.words) for r in search.decode_all(matrices.items())}

    return configured


def flashlight(model: str, vocab: str) -> Callable[..., Decode]:
    from flashlight.lib.text import decoder as fl
    from flashlight.lib.text.decoder.kenlm import KenLM
    from flashlight.lib.text.dictionary import Dictionary

    column = json.loads(Path(vocab).read_text())
    words = [*Path(f"{model}.words").read_text().split(), "<unk>"]
    lm = KenLM(f"{model}.arpa", Dictionary(words))
    trie, start = fl.Trie(len(column), column[SEPARATOR]), lm.start(True)
    for number, word in enumerate(words):
        letters = word.upper().replace("-", "").replace(".", "")
        if letters and all(letter in column for letter in letters):
            spelling = [column[letter] for letter in letters + SEPARATOR]
            trie.insert(spelling, number, lm.score(start, number)[1])
    trie.smear(fl.SmearingMode.MAX)

    def configured(**settings: Any) -> Decode:
        options = fl.LexiconDecoderOptions(
            **settings, unk_score=-math.inf, criterion_type=fl.CriterionType.CTC
        )
        marks = column[SEPARATOR], column[BLANK], len(words) - 1
        decoder = fl.LexiconDecoder(options, trie, lm, *marks, [], False)

        def best(matrix: Any) -> list[str]:
            decoder.decode_begin()
            decoder.decode_step(matrix.ctypes.data, *matrix.shape)
            decoder.decode_end()
            return [words[number] for number in decoder.get_best_hypothesis(0).words if number >= 0]

        return lambda matrices: {key: best(matrix) for key, matrix in matrices.items()}

    return configured


def pyctcdecode(model: str, vocab: str) -> Callable[..., Decode]:
    from pyctcdecode import build_ctcdecoder

    column = json.loads(Path(vocab).read_text())
    labels = [token.lower() for token in sorted(column, key=column.get)]
    words = Path(f"{model}.words").read_text().split()
    decoder = build_ctcdecoder(labels, f"{model}.arpa", words)

    def configured(alpha: float, beta: float, unk_score_offset: float, **beams: Any) -> Decode:
        decoder.reset_params(float(alpha), float(beta), float(unk_score_offset))
        return lambda matrices: {k: decoder.decode(m, **beams).split() for k, m in matrices.items()}

    return configured


SYSTEMS = {"wfstadapt": ours, "flashlight": flashlight, "pyctcdecode": pyctcdecode}


def main(system: str, model: str, vocab: str) -> None:
    configured = SYSTEMS[system](model, vocab)
    blank = json.loads(Path(vocab).read_text())[BLANK]
    for line in sys.stdin:
        settings = json.loads(line)
        stored = np.load(settings.pop("matrices"))
        matrices = {key: np.array(stored[key], np.float32, order="C") for key in stored}
        if system != "wfstadapt":
            # The peers have no such option, so they get it for nothing.
            penalty = settings.pop("blank_penalty")
            for matrix in matrices.values():
                matrix[:, blank] -= penalty
        decode = configured(**settings)
        started = time.process_time()
        words = decode(matrices)
        print(json.dumps({"words": words, "seconds": time.process_time() - started}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
