"""`adapt --auto`."""

from typing import Any

import click

from wfstadapt.adapt.domain import Adaptation
from wfstadapt.errors import note

auto_option = click.option(
    "--auto/--no-auto",
    default=None,
    help="Choose the order, which sentences count most, and how to weigh the base, on --tune or on "
    "held-out documents. --order, --smoothing and --weights stay as given.  "
    "[default: on with --documents or --recognizer]",
)


def auto_figures(result: Adaptation) -> dict[str, Any]:
    """Each choice, with the held-out perplexity after it."""
    if result.choices:
        return {"choices": [choice._asdict() for choice in result.choices]}
    if click.get_current_context().params.get("auto"):
        note("--auto does nothing without enough running text to train on and to judge by")
    return {}
