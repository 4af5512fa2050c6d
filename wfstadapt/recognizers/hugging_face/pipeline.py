"""Having transformers' `pipeline` load the language model, with only the path changed.

It does so if the features' settings name a processor "WithLM", and decodes greedily where
pyctcdecode is missing. AutoProcessor would fail there, and its `batch_decode` would no longer take
ids. But it reads processor_config.json first, so that goes on naming the old class.
"""

import json
from pathlib import Path
from typing import Any

from wfstadapt.formats.io.sink import write_text
from wfstadapt.recognizers.hugging_face.layout import CONFIG, FEATURES, PROCESSOR, read_settings

_CLASS, _PLAIN, _WITH_LM = "processor_class", "Wav2Vec2Processor", "Wav2Vec2ProcessorWithLM"
_NESTED = ("feature_extractor", "audio_processor")

_Settings = dict[str, Any]


def _read(folder: Path) -> dict[str, _Settings]:
    """By file, in the order in which AutoProcessor looks for its class."""
    paths = (folder / name for name in (PROCESSOR, FEATURES, "tokenizer_config.json", CONFIG))
    return {path.name: read_settings(path) if path.is_file() else {} for path in paths}


def _features(files: dict[str, _Settings]) -> _Settings:
    """Later releases save them within the processor's settings."""
    nested = (files[PROCESSOR].get(name) for name in _NESTED)
    return next((found for found in nested if isinstance(found, dict)), files[FEATURES])


def _is_announced(files: dict[str, _Settings]) -> bool:
    return str(_features(files).get(_CLASS)).endswith("WithLM")


def announce_language_model(folder: Path) -> list[str]:
    """Change the settings in a new copy, and return the files' names."""
    files = _read(folder)
    if _is_announced(files):
        return []
    old = next((settings[_CLASS] for settings in files.values() if settings.get(_CLASS)), _PLAIN)
    files[PROCESSOR][_CLASS] = old
    _features(files)[_CLASS] = _WITH_LM
    changed = [FEATURES, PROCESSOR] if _features(files) is files[FEATURES] else [PROCESSOR]
    for name in changed:
        write_text(folder / name, json.dumps(files[name], indent=2) + "\n")
    return changed


def usage(folder: Path) -> str:
    if not _is_announced(_read(folder)):
        return "pyctcdecode cannot decode this model, so only `transcribe` and `decode` gain"
    path = repr(str(folder))
    return (
        "your own program gains only after `pip install pyctcdecode kenlm` in its environment. "
        f"transformers' pipeline then needs just model={path}. In place of an argmax, write\n"
        f"  decoder = pyctcdecode.BeamSearchDecoderCTC.load_from_dir({path})\n"
        "  text = decoder.decode(logits[0].numpy())"
    )
