"""Vosk's two layouts, and its files of options."""

from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.recognizers.kaldi.files import Files, rows_of

DECODER_OPTIONS = "conf/model.conf"


def vosk_files(folder: Path) -> Files | None:
    """The present layout, or else the old flat one, told apart as the client does."""
    if (folder / "am/final.mdl").is_file() and (folder / DECODER_OPTIONS).is_file():
        model, graph, boundaries = "am/final.mdl", "graph", "graph/phones/word_boundary.int"
    elif (folder / "final.mdl").is_file() and (folder / "mfcc.conf").is_file():
        model, graph, boundaries = "final.mdl", "", "word_boundary.int"
    else:
        return None
    return Files(folder, folder / model, folder / graph, folder / boundaries, folder / "rescore")


def is_flat(files: Files) -> bool:
    return files.graph == files.folder


def option_of(line: str) -> tuple[str, str]:
    """The name and value on a line such as `--beam=10 # narrow`."""
    name, _, value = line.partition("#")[0].strip().partition("=")
    return name.removeprefix("--").replace("_", "-").lower(), value.strip()


def positive_option(path: Path, name: str, default: float) -> float:
    """The last line that sets it counts."""
    for line, row in reversed(list(rows_of(path))):
        found, value = option_of(" ".join(row))
        if found == name:
            try:
                if 0 < float(value) < 1e7:
                    return float(value)
            except ValueError:
                pass
            raise InputError(f"--{name} is not a positive number", path=path, line=line)
    return default
