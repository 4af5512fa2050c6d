"""Copying the step scripts into a recipe."""

from importlib.resources import files
from pathlib import Path

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.sink import open_sink

# Not steps/ or utils/: those are links into Kaldi's checkout, which every recipe shares.
FOLDER = "local/wfstadapt"


def install_steps(recipe: StrPath, *, force: bool = False) -> list[Path]:
    """Write the scripts, and give their paths. One that differs is replaced only by `force`."""
    if Path(recipe).exists() and not Path(recipe).is_dir():
        raise InputError("this is not a folder", "Name the folder of run.sh.", path=recipe)
    shipped = sorted(files(__package__).joinpath("scripts").iterdir(), key=lambda file: file.name)
    scripts = {Path(recipe, FOLDER, file.name): file.read_bytes() for file in shipped}
    for path, content in scripts.items():
        if not force and path.is_file() and path.read_bytes() != content:
            raise InputError(
                "this script was edited, or comes from another release",
                "Give --force to replace it.",
                path=path,
            )
    for path, content in scripts.items():
        with open_sink(path) as sink:
            sink.write(content)
        mode = path.stat().st_mode
        path.chmod(mode | (mode & 0o444) >> 2)
    return list(scripts)
