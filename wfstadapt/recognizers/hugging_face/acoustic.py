"""The network: samples in, logits out."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.formats.messages import listing
from wfstadapt.recognizers.extras import import_extra
from wfstadapt.recognizers.hugging_face.layout import Layout

Network = Callable[[dict[str, Any]], Any]

_PURPOSE = "running this recogniser"
# Settings with these in their names can make transformers fetch or load code, or other weights.
_NOT_OBEYED = (
    "implementation",
    "auto_map",
    "quantization",
    "kernel_config",
    "transformers_weights",
)
# Only training uses it, and many models were saved without.
_UNUSED_WEIGHT = "masked_spec_embed"


@contextmanager
def _failing_as(what: str, folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each library and release has its own classes.
        reason = str(error).strip().partition("\n")[0][:300].rstrip(".")
        mend = "Check that its files are whole, and that transformers is recent enough for it."
        raise InputError(f"the model {what} ({reason})", mend, path=folder) from None


def _obeyed(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _obeyed(value) if isinstance(value, dict) else value
        for name, value in settings.items()
        if not (name.startswith("_") or any(part in name for part in _NOT_OBEYED))
    }


def _torch_network(transformers: Any, layout: Layout) -> Network:
    """AutoModelForCTC's own class, but given the weights, so that it opens no file by itself."""
    torch = import_extra("torch", "torch", _PURPOSE)
    safetensors = import_extra("safetensors.torch", "safetensors", _PURPOSE)
    torch.set_num_threads(1)
    config = transformers.AutoConfig.for_model(**_obeyed(layout.config))
    state = {k: v for file in layout.weights for k, v in safetensors.load_file(file).items()}
    model, loading = transformers.MODEL_FOR_CTC_MAPPING[type(config)].from_pretrained(
        None, config=config, state_dict=state, output_loading_info=True
    )
    if lacking := sorted(key for key in loading["missing_keys"] if _UNUSED_WEIGHT not in key):
        cause = f"the weights lack {listing(lacking)}"
        raise InputError(cause, "Name a model that was trained for CTC.", path=layout.weights[0])
    model = model.float().eval()

    def run(inputs: dict[str, Any]) -> Any:
        with torch.inference_mode():
            return model(**{k: torch.from_numpy(v) for k, v in inputs.items()}).logits.numpy()

    return run


def _onnx_network(file: Path) -> Network:
    runtime = import_extra("onnxruntime", "onnxruntime", _PURPOSE)
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = runtime.InferenceSession(str(file), options, ["CPUExecutionProvider"])
    types = {i.name: np.int64 if "int64" in i.type else np.float32 for i in session.get_inputs()}
    return lambda inputs: session.run(None, {k: inputs[k].astype(t) for k, t in types.items()})[0]


class AcousticModel:
    def __init__(self, folder: Path, layout: Layout) -> None:
        self._folder, first = folder, layout.weights[0]
        transformers = import_extra("transformers", "transformers", _PURPOSE)
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        with _failing_as("cannot be loaded", folder):
            self._features = transformers.AutoFeatureExtractor.from_pretrained(
                folder, local_files_only=True, trust_remote_code=False
            )
            self.sample_rate = int(self._features.sampling_rate)
            is_onnx = first.suffix == ".onnx"
            self._network = (
                _onnx_network(first) if is_onnx else _torch_network(transformers, layout)
            )

    def logits(self, samples: Float32s) -> Float32s:
        with _failing_as("fails on this audio", self._folder):
            inputs = self._features(samples, sampling_rate=self.sample_rate, return_tensors="np")
            return np.asarray(self._network(dict(inputs))[0], np.float32)

    @cached_property
    def _kept(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory()

    def remembering(self) -> Callable[[Float32s], Float32s]:
        """`logits`, for audio that is decoded again and again. Forks share what is in files."""
        folder = Path(self._kept.name)

        def logits(samples: Float32s) -> Float32s:
            file = folder / f"{hashlib.sha256(samples.tobytes()).hexdigest()}.npy"
            with suppress(OSError, ValueError, EOFError):
                return np.asarray(np.load(file), np.float32)
            found = self.logits(samples)
            with suppress(OSError):
                np.save(file, found)
            return found

        return logits
