"""Importing a stock client, which is installed only by those who need it."""

import importlib
from typing import Any

from wfstadapt.errors import InputError


def import_extra(module: str, package: str, purpose: str) -> Any:
    """The module, or an InputError that says what needs it and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {package}, which cannot be imported ({error})",
            f"Install it: pip install {package}",
        ) from None
