"""Decoding by a command that the user typed."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from wfstadapt.adapt.unsupervised.hypotheses import UtteranceHypotheses
from wfstadapt.adapt.unsupervised.training_data import TrainingData
from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lattice.decoder_output import holds_lattices
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import UNK
from wfstadapt.store.saving import save_model

_FILES = {"model": "lm.arpa.gz", "ids": "ids", "output": "output"}
_PIECE = re.compile(r"""(?<!\$)\{(model|ids|output)\}|.""", re.DOTALL)
# A variable that stays one word: outside quotes, and inside either kind.
_VARIABLE = {"": '"${%s}"', '"': "${%s}", "'": "'\"${%s}\"'"}
_STANDARD_ERROR = 2


def _variable(name: str) -> str:
    return f"WFSTADAPT_{name.upper()}"


def shell_script(command: str) -> str:
    """The command with variables for its marks, so that the shell never parses a path."""
    pieces, quote, escaped = [], "", False
    for found in _PIECE.finditer(command):
        piece = found[0]
        if found[1]:
            piece = _VARIABLE[quote] % _variable(found[1])
        elif piece in "'\"" and not escaped and quote in ("", piece):
            quote = "" if quote else piece
        escaped = piece == "\\" and not escaped and quote != "'"
        pieces.append(piece)
    return "".join(pieces)


def run_decoder(command: str, model: LanguageModel, ids: Sequence[str], folder: Path) -> Path:
    """Run the command in bash, and give the file that it wrote.

    `{model}` stands for an ARPA file, `{ids}` for a list of the utterances wanted, and `{output}`
    for the file to write; without that mark, standard output goes there.
    """
    paths = {name: folder.absolute() / file for name, file in _FILES.items()}
    shutil.rmtree(folder, ignore_errors=True)
    save_model(model, paths["model"])
    write_text(paths["ids"], "".join(f"{key}\n" for key in ids))
    printed = folder / "printed"
    with printed.open("wb") as sink:
        status = subprocess.run(
            ["bash", "-o", "pipefail", "-c", shell_script(command)],
            stdin=subprocess.DEVNULL,
            stdout=_STANDARD_ERROR if "{output}" in command else sink,
            env=os.environ | {_variable(name): os.fspath(path) for name, path in paths.items()},
        ).returncode
    if "{output}" not in command:
        printed.replace(paths["output"])
    if status or not paths["output"].exists():
        raise InputError(
            f"the decoder command {f'failed with status {status}' if status else 'wrote no file'}",
            f"Try it alone on the files in {folder}. Run again to go on from here.",
        )
    return paths["output"]


def read_output(
    path: Path, ids: Sequence[str], data: TrainingData, count: int
) -> dict[str, UtteranceHypotheses]:
    """Lattices or `utt word...` lines. Utterances that were not asked for are passed over."""
    wanted = set(ids)
    if holds_lattices(path):
        lattices = (one for one in read_lattices(path, data.words) if one.key in wanted)
        heard = {lattice.key: data.hear(lattice, count) for lattice in lattices}
    else:
        heard = {
            key: UtteranceHypotheses.certain(data.vocabulary.ids(words, UNK))
            for key, words in read_transcripts(path).items()
            if key in wanted
        }
    if not heard:
        raise InputError(
            f"the decoder gave none of the utterances that were asked for ({listing(ids, 2)})",
            "Have it write lattices or 'utt word...' lines for the utterances in {ids}.",
            path=path,
        )
    if missing := [key for key in ids if key not in heard]:
        note(f"the decoder left out {len(missing)}, which stay as they were: {listing(missing)}")
    return heard
