"""The kinds of recogniser, and opening one by its content."""

import os
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io import overlap
from wfstadapt.formats.messages import listing
from wfstadapt.lm.model import LanguageModel
from wfstadapt.recognizers import hub
from wfstadapt.recognizers.hugging_face.kind import HuggingFaceCtc
from wfstadapt.recognizers.kaldi.recognizer import KaldiRecognizer
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.recognizers.sherpa.kind import SherpaCtc
from wfstadapt.recognizers.sphinx.kind import PocketSphinx
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead, VoskStatic

# The first that holds a folder opens it.
KINDS: list[type[Recognizer]] = [
    PocketSphinx,
    VoskLookahead,
    VoskStatic,
    HuggingFaceCtc,
    SherpaCtc,
    # It looks several folders deep, so it would also take the folder above another kind's.
    KaldiRecognizer,
]

_ARCHIVES = (".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".7z")
_NO_ACOUSTIC_MODEL = "lacks an acoustic model"
# Folders that are taken for recognisers: a file that tells each, what it is, and what to do.
_NEAR_MISSES = (
    ("wav.scp", "is a data folder, with no model", "Name the recogniser first, then the audio."),
    ("L.fst", f"is a lang folder, which {_NO_ACOUSTIC_MODEL}", "`adapt --lang` takes it."),
    ("model.json", f"is a language model, which {_NO_ACOUSTIC_MODEL}", "`--base` takes it."),
    ("lm.arpa.gz", f"is a language model, which {_NO_ACOUSTIC_MODEL}", "`--base` takes it."),
    ("HCLG.fst", "is a graph, which lacks final.mdl", "Name the folder that has both."),
    ("HCLr.fst", "is a Vosk model's graph", "Name the folder that has it and `am`."),
    ("final.mdl", "is a Kaldi acoustic model, which lacks a graph", "`mkgraph` builds one."),
    ("am/final.mdl", "is a Vosk model that lacks its graph", "Unpack it again."),
    (
        "config.json",
        "is a Hugging Face model that lacks a CTC output layer or its tokens",
        "Name a CTC model. Whisper and other decoders have no place for a language model.",
    ),
)


def _kind_of(folder: Path) -> type[Recognizer] | None:
    return next((kind for kind in KINDS if kind.holds(folder)), None)


def _not_a_recognizer(folder: Path) -> InputError:
    if not folder.is_dir():
        is_archive = folder.suffix.lower() in _ARCHIVES
        mend = "Unpack it, and name the folder." if is_archive else "Name the recogniser's folder."
        return InputError("this is a file, and a recogniser is a folder", mend, path=folder)
    entries = sorted(folder.iterdir())
    if inside := [str(entry) for entry in entries if entry.is_dir() and _kind_of(entry)]:
        return InputError("the recogniser lies deeper", f"Name {listing(inside)}.", path=folder)
    for sign, what, mend in _NEAR_MISSES:
        if (folder / sign).exists():
            return InputError(f"this {what}", mend, path=folder)
    return InputError(
        f"this folder {_NO_ACOUSTIC_MODEL}; it has {listing(entry.name for entry in entries)}",
        f"Name a recogniser of one of these kinds: {', '.join(kind.kind for kind in KINDS)}.",
        path=folder,
    )


def _local_folder(name: StrPath) -> Path | None:
    if os.path.exists(name):  # noqa: PTH110
        return Path(name)
    return next(filter(None, (kind.installed(os.fspath(name)) for kind in KINDS)), None)


def open_recognizer(name: StrPath) -> Recognizer:
    """`name` is a folder; if there is none, an installed model's short name or a hub model's."""
    folder = _local_folder(name)
    if folder is None and isinstance(name, str) and hub.is_hub_name(name):
        folder = hub.download(name)
    if folder is None:
        mend = "Name a downloaded model's folder, `pocketsphinx`, or Hugging Face's `owner/name`."
        raise InputError("there is no such folder", mend, path=name)
    if not folder.is_dir() or (kind := _kind_of(folder)) is None:
        raise _not_a_recognizer(folder)
    overlap.note_input(folder)
    with error_context(folder):
        return kind(folder)


def local_recognizer(name: StrPath) -> Recognizer | None:
    """None if `name` is something else. Nothing is downloaded."""
    folder = _local_folder(name)
    return open_recognizer(folder) if folder and _kind_of(folder) else None


def model_in(name: StrPath) -> LanguageModel | None:
    """The model for which a REC stands, or None if it is no REC."""
    if (recognizer := local_recognizer(name)) is None:
        return None
    if (model := recognizer.language_model()) is None:
        raise InputError("this recogniser has no language model", "Adapt it first.", path=name)
    return model
