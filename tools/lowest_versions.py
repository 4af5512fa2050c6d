"""Print pip constraints that hold each requirement of pyproject.toml at its floor."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
project = settings["project"]
extras = [line for extra in project["optional-dependencies"].values() for line in extra]
for requirement in [*settings["build-system"]["requires"], *project["dependencies"], *extras]:
    floor = re.match(r"([\w.-]+)>=([\w.]+)(;.*)?", requirement)
    if floor is None:
        raise SystemExit(f"{requirement} has no floor. Write it as NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}{floor[3] or ''}")
