"""Which model a sherpa-onnx folder holds, told by the metadata that its exporters write."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.recognizers.sherpa.metadata import read_metadata

TOKENS = "tokens.txt"
# icefall's name, and ours.
GRAPHS = ("HLG.fst", "TLG.fst")


class Family(NamedTuple):
    factory: str
    """The method of sherpa-onnx's recogniser that loads it."""
    needs: tuple[str, ...] = ()
    """Metadata without which sherpa-onnx ends the process."""
    is_streaming: bool = False
    sample_rate: int = 16000

    @property
    def takes_graph(self) -> bool:
        """Whether the factory has the argument `ctc_graph`."""
        return "zipformer" in self.factory


_SIZES = ("vocab_size", "subsampling_factor")
_NEMO = Family("from_nemo_ctc", _SIZES)
_FAMILIES = {
    "zipformer2_ctc": Family("from_zipformer_ctc"),
    "zipformer2": Family("from_zipformer2_ctc", ("encoder_dims", "T", "decode_chunk_len"), True),
    "EncDecCTCModel": _NEMO,
    "EncDecCTCModelBPE": _NEMO,
    "EncDecHybridRNNTCTCBPEModel": _NEMO,
    "wenet_ctc": Family("from_wenet_ctc", _SIZES),
    "tdnn": Family("from_tdnn_ctc", ("vocab_size",), sample_rate=8000),
    "telespeech_ctc": Family("from_telespeech_ctc"),
    "medasr_ctc": Family("from_medasr_ctc", ("vocab_size",)),
    "omnilingual-asr": Family("from_omnilingual_asr_ctc"),
}
# Parts of file names that tell a model in several files, whose decoder writes the text.
_PARTS = {"joiner": "transducer", "cached_decode": "Moonshine", "decoder": "encoder-decoder"}
_NAME_A_CTC_MODEL = "Name one of sherpa-onnx's CTC models: Zipformer, NeMo or WeNet, for example."


@dataclass(frozen=True)
class Layout:
    model: Path
    family: Family
    metadata: Mapping[str, str]
    graph: Path | None

    @property
    def tokens(self) -> Path:
        return self.model.with_name(TOKENS)

    @property
    def needed(self) -> list[Path]:
        return [self.model, self.tokens]


def networks(folder: Path) -> list[Path]:
    """The full one comes before its int8 copy."""
    found = (path for path in folder.glob("[!.]*.onnx") if path.is_file())
    return sorted(found, key=lambda path: (len(path.suffixes), path.name))


def _refusal(name: str) -> InputError:
    cause = f"this is a {name} model, for which sherpa-onnx loads no graph of a language model"
    return InputError(cause, _NAME_A_CTC_MODEL)


def _family(model: Path, metadata: Mapping[str, str]) -> Family:
    if not (name := metadata.get("model_type")):
        cause = "this network has no model_type in its metadata, so it is none of sherpa-onnx's"
        raise InputError(cause, _NAME_A_CTC_MODEL, path=model)
    if (family := _FAMILIES.get(name)) is None:
        raise InputError(
            f"this is a {name} model, which cannot take a language model here", _NAME_A_CTC_MODEL
        )
    if lacking := [key for key in family.needs if key not in metadata]:
        raise InputError(f"its metadata lack {listing(lacking)}", "Export it again.", path=model)
    # WeNet writes the same metadata in both of its files.
    is_streaming = "streaming" in model.name if name == "wenet_ctc" else "chunk_shift" in metadata
    return family._replace(is_streaming=True) if is_streaming else family


def find_layout(folder: Path) -> Layout:
    files = networks(folder)
    whole = [f for f in files if not any(part in f.name for part in ("encode", *_PARTS))]
    known = [f for f in whole if read_metadata(f).get("model_type") in _FAMILIES]
    if not known:
        for part, name in _PARTS.items():
            if any(part in file.name for file in files):
                types = " ".join(read_metadata(file).get("model_type", "") for file in files)
                raise _refusal("Whisper" if "whisper" in types else name)
    model, *others = sorted(known or files, key=lambda file: "streaming" in file.name)
    metadata = read_metadata(model)
    family = _family(model, metadata)
    if not (folder / TOKENS).is_file():
        raise InputError(f"this model lacks {TOKENS}", "Unpack it again.")
    if others:
        note(f"{folder} has several networks, of which {model.name} is used")
    graph = next((folder / name for name in GRAPHS if (folder / name).is_file()), None)
    return Layout(model, family, metadata, graph)
