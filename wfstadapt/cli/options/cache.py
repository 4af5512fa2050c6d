"""`--cache`, which lets a model learn from the rest of each recording."""

from typing import TYPE_CHECKING

import click

from wfstadapt.lm.model import Adapter

if TYPE_CHECKING:
    from wfstadapt.lattice.first_pass import Columns

cache_option = click.option(
    "--cache",
    type=click.Choice(["earlier", "all"]),
    help="Favour what else is said in the document: earlier, or also later in the first pass.",
)


def cached(model: Adapter, cache: str | None) -> Adapter:
    if cache is None:
        return model
    from wfstadapt.adapt.cache import with_cache

    return with_cache(model, later=cache == "all")


def context_for(cache: str | None, columns: "Columns | None") -> "Columns | None":
    """Without --context, a cache takes all the utterances for one recording."""
    from wfstadapt.lattice.first_pass import ONE_DOCUMENT

    return ONE_DOCUMENT if cache and columns is None else columns
