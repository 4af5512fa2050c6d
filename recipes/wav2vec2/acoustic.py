"""A Hugging Face CTC model: sound in, log-probabilities out."""

import json
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from audio import RATE, Float32s

from wfstadapt import InputError, Tokens

DEFAULT_MODEL = "facebook/wav2vec2-base-960h"
# The model's convolutions need this many samples for one frame.
_FEWEST_SAMPLES = 400


class AcousticModel:
    """It is loaded only if something is not cached, so a second run needs no PyTorch."""

    def __init__(self, name: str) -> None:
        self.name = name

    @cached_property
    def _loaded(self) -> tuple[Any, Any]:
        try:
            import transformers
        except ImportError:
            mend = "Run `pip install '.[wav2vec2]'` in the project's folder."
            raise InputError("this recipe needs PyTorch and transformers", mend) from None
        transformers.logging.set_verbosity_error()
        try:
            processor = transformers.AutoProcessor.from_pretrained(self.name)
            return processor, transformers.AutoModelForCTC.from_pretrained(self.name).eval()
        except (OSError, ValueError) as error:
            cause = f"the model cannot be loaded: {str(error).splitlines()[0]}"
            raise InputError(cause, "Name a CTC model or its folder.", path=self.name) from None

    def write_vocabulary(self, path: Path) -> None:
        vocabulary = self._loaded[0].tokenizer.get_vocab()
        path.write_text(json.dumps(vocabulary, ensure_ascii=False), encoding="utf-8")

    def log_probabilities(self, samples: Float32s) -> Float32s:
        processor, model = self._loaded
        import torch

        samples = np.pad(samples, (0, max(0, _FEWEST_SAMPLES - len(samples))))
        inputs = processor(audio=samples, sampling_rate=RATE, return_tensors="pt")
        with torch.inference_mode():
            return model(**inputs).logits[0].log_softmax(-1).numpy()


def greedy(matrix: Float32s, tokens: Tokens) -> list[str]:
    """The likeliest token of each frame, with repeats, blanks and the likes of <unk> taken out."""
    columns = (column for column, _ in groupby(matrix.argmax(axis=1).tolist()))
    names = (
        " " if c == tokens.separator else tokens.names[c] for c in columns if c != tokens.blank
    )
    return "".join(name for name in names if name[:1] + name[-1:] not in ("<>", "[]")).split()
