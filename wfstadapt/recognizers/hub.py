"""Models on the Hugging Face hub. Nothing else in the package downloads anything."""

import os
import re
from pathlib import Path

from wfstadapt.errors import InputError, logger
from wfstadapt.recognizers.extras import import_extra

_NAME = re.compile(r"([A-Za-z0-9][\w.-]*)/[A-Za-z0-9][\w.-]*", re.ASCII)
# Pickles and code are never loaded, and the rest are the same weights for other frameworks.
_NOT_FETCHED = (
    *("*pytorch_model*.bin", "training_args.bin", "*.pt", "*.pth", "*.ckpt", "*.pkl", "*.py"),
    *("*.h5", "*.msgpack", "*.ot", "*.nemo"),
)


def is_hub_name(name: str) -> bool:
    """`owner/model`. If `owner` is a folder here, it is a mistyped path."""
    found = _NAME.fullmatch(name)
    return found is not None and not os.path.lexists(found[1])


def download(name: str) -> Path:
    """The model's folder in the hub's cache."""
    hub = import_extra("huggingface_hub", "huggingface-hub", f"'{name}' is no path; fetching it")
    logger.info(f"{name} is no path, so it is taken from the Hugging Face hub")
    try:
        return Path(hub.snapshot_download(name, ignore_patterns=list(_NOT_FETCHED)))
    except Exception as error:  # Each release has its own classes, and those of its HTTP library.
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(
            f"there is no such folder, and the Hugging Face hub gave no such model ({reason})",
            "Check the name.",
            path=name,
        ) from None
