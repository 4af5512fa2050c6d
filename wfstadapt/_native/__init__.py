"""The built kernels of csrc/, and a `.pyi` file that types each."""

from importlib.util import find_spec

if find_spec(f"{__name__}.watchdog") is None:
    raise ImportError(
        f"{__path__[0]} has no built kernels. Python finds a clone before the installed wfstadapt "
        "if it starts in the clone's folder: start it elsewhere, or run `pip install --editable .`"
    )
