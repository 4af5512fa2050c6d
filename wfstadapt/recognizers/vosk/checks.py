"""Faults on which Vosk's client would hang, abort or lose words, found before it starts."""

import os
from pathlib import Path

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.recognizers.kaldi.base import KaldiBased
from wfstadapt.recognizers.kaldi.files import is_network, read_numbers, rows_of
from wfstadapt.recognizers.kaldi.phones import read_word_boundaries

_AGAIN = "Unpack or copy the model again."
# Where the first of these files exists, the client reads the others too.
_GROUPS = {
    "rescore": ("G.carpa", "G.fst"),
    "rnnlm": (
        "final.raw",
        "feat_embedding.final.mat",
        "word_feats.txt",
        "special_symbol_opts.conf",
    ),
    "ivector": (
        *("final.ie", "final.dubm", "final.mat"),
        *("global_cmvn.stats", "online_cmvn.conf", "splice.conf"),
    ),
}


def require(path: Path) -> None:
    if not path.is_file() or not path.stat().st_size:
        raise InputError("this file is missing or empty, and Vosk needs it", _AGAIN, path=path)


def check_files(recognizer: KaldiBased) -> None:
    files = recognizer.files
    for inner in ("", "am", "conf", "graph", "graph/phones", *_GROUPS):
        _, _, names = next(os.walk(files.folder / inner), (None, None, []))
        for path in (files.folder / inner / name for name in names):
            if path.exists() and not path.is_file():
                raise InputError("this is a pipe or a device, not a file", _AGAIN, path=path)
    for folder, (first, *others) in _GROUPS.items():
        if (files.folder / folder / first).exists():
            for name in (first, *(name for name in others if not name.endswith(".conf"))):
                require(files.folder / folder / name)
    phones = recognizer.transitions.topology.keys()
    if not is_network(files.model):
        raise InputError("this is no nnet3 model, and Vosk takes no other", path=files.model)
    lacking = phones - read_word_boundaries(files.word_boundaries).keys()
    if lacking and files.word_boundaries.exists():
        cause = f"it lacks the acoustic model's phone {min(lacking)}"
        raise InputError(cause, _AGAIN, path=files.word_boundaries)
    if (files.rnnlm / "final.raw").exists() and recognizer.rescores:
        path = files.rnnlm / "word_feats.txt"
        table = recognizer.table
        spoken = [label for word, label in table.items() if not word.startswith("#")]
        if sum(1 for _ in rows_of(path)) <= max(spoken):
            raise InputError("it has fewer words than the graph", "Remove rnnlm/.", path=path)


def check_inputs(recognizer: KaldiBased, fst: Fst, path: Path, with_marks: bool) -> None:
    """Each input label must be a transition id, or `with_marks` a listed disambiguation id."""
    if fst.start == NO_STATE:
        raise InputError("the graph is empty", _AGAIN, path=path)
    others = np.unique(fst.ilabel[fst.ilabel > recognizer.transitions.ids])
    if with_marks:
        listed = [n for row in read_numbers(path.with_name("disambig_tid.int")) for n in row]
        others = np.setdiff1d(others, listed)
    if len(others):
        cause = f"the graph has the transition id {others[0]}, which the acoustic model lacks"
        mend = "Give the final.mdl and disambig_tid.int that it was built with."
        raise InputError(cause, mend, path=path)
