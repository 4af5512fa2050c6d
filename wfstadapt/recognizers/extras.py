"""Importing a stock client, which is installed only by those who need it."""

import importlib
from typing import Any

from wfstadapt.errors import InputError

# Whoever lacks one of these most often lacks the rest, and would be sent to pip three times.
_HUGGING_FACE = ("huggingface-hub", "transformers")


def import_extra(module: str, package: str, purpose: str) -> Any:
    """The module, or an InputError that says what needs it and how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        mend = f"Run `pip install {package}`"
        if package in _HUGGING_FACE:
            mend += "; `pip install torch transformers` gets all that wav2vec2 and its like need"
        cause = f"{purpose} needs {package}, which cannot be imported ({error})"
        raise InputError(cause, f"{mend}.") from None
