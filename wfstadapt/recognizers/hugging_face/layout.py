"""Which files of a folder are read. Its settings are never trusted to name others."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wfstadapt.errors import InputError
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.source import open_source

CONFIG = "config.json"
FEATURES, PROCESSOR = _FEATURES = ("preprocessor_config.json", "processor_config.json")
_TOKENS = ("vocab.json", "tokenizer.json")
_WEIGHTS = ("model.safetensors", "model-*-of-*.safetensors", "model.onnx", "onnx/model.onnx")
_AGAIN = "Download it again, or save the model and its processor with save_pretrained."


def read_settings(path: Path) -> dict[str, Any]:
    with open_source(path) as source:
        try:
            settings = json.loads("\n".join(all_lines(source)))
        except json.JSONDecodeError as error:
            raise InputError(
                f"the JSON is broken: {error.msg}", _AGAIN, line=error.lineno
            ) from None
        if not isinstance(settings, dict):
            raise InputError("this JSON file holds no settings", _AGAIN)
    return settings


def _present(folder: Path, names: tuple[str, ...]) -> list[Path]:
    return [folder / name for name in names if (folder / name).is_file()]


def is_speech_model(folder: Path) -> bool:
    """A model of text has the same config.json and tokens, but no features."""
    if not (folder / CONFIG).is_file():
        return False
    return bool(_present(folder, _FEATURES)) or b"ForCTC" in (folder / CONFIG).read_bytes()


@dataclass(frozen=True)
class Layout:
    config: dict[str, Any]
    features: list[Path]
    tokens: Path
    weights: list[Path]
    """One ONNX file, or the parts in safetensors."""

    @property
    def needed(self) -> list[Path]:
        return [self.tokens.with_name(CONFIG), self.tokens, *self.features, *self.weights]


def _check_ctc(config: dict[str, Any]) -> None:
    listed = config.get("architectures") or [config.get("model_type", "unnamed")]
    name = str(listed[0] if isinstance(listed, list) else listed)
    if not name.endswith("CTC"):
        raise InputError(
            f"this is a {name} model, which has no CTC output layer",
            "Name a CTC model. Whisper and other decoders have no place for a language model.",
        )


def _weights(folder: Path) -> list[Path]:
    for pattern in _WEIGHTS:
        if found := [path for path in sorted(folder.glob(pattern)) if path.is_file()]:
            return found
    raise InputError(
        "this model lacks model.safetensors or model.onnx; a pickle, such as pytorch_model.bin, "
        "can run code and is never loaded",
        "If you trust it, load it in transformers, and name what save_pretrained writes.",
    )


def find_layout(folder: Path) -> Layout:
    config = read_settings(folder / CONFIG)
    _check_ctc(config)
    for names in (_FEATURES, _TOKENS):
        if not _present(folder, names):
            raise InputError(f"this CTC model lacks {names[0]}", _AGAIN)
    return Layout(
        config, _present(folder, _FEATURES), _present(folder, _TOKENS)[0], _weights(folder)
    )
