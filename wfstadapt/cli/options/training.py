"""Options shared by the commands that count text and estimate models."""

import functools
from collections.abc import Callable
from typing import Any

import click

from wfstadapt.cli.options.common import size_in_bytes
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.counts.counting import DEFAULT_ORDER
from wfstadapt.lm.counts.files import CountOptions
from wfstadapt.lm.ngram.smoothing import SMOOTHINGS
from wfstadapt.lm.vocabulary import Vocabulary


def _cutoffs(_: click.Context, __: click.Parameter, text: str | None) -> list[float]:
    try:
        cutoffs = [float(part) for part in (text or "").replace(",", " ").split()]
        if all(cutoff >= 0 for cutoff in cutoffs):
            return cutoffs
    except ValueError:
        pass
    raise click.BadParameter("give a count of 0 or more for each order, such as 0,0,1")


def _vocabulary(_: click.Context, __: click.Parameter, path: str | None) -> Vocabulary | None:
    return None if path is None else Vocabulary(read_word_list(path))


vocab_option = click.option(
    "--vocab",
    "vocabulary",
    metavar="FILE",
    callback=_vocabulary,
    help="Use just these words, seen or not; all others count as <unk>.",
)

memory_option = click.option(
    "--memory",
    metavar="SIZE",
    callback=size_in_bytes,
    help="Count within this memory, such as 1G, by sorting on disk. A model must still fit.",
)

smoothing_option = click.option(
    "--smoothing",
    type=click.Choice(list(SMOOTHINGS)),
    default="kn",
    help="Modified Kneser-Ney, Katz with Good-Turing, or Witten-Bell.",
)

closed_option = click.option(
    "--closed", is_flag=True, help="Give unknown words no probability: the model has no <unk>."
)

cutoffs_option = click.option(
    "--cutoffs",
    metavar="C,C...",
    callback=_cutoffs,
    help="For each order, leave out n-grams with at most this count. The last serves the rest.",
)


def count_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """What to count and with how much memory, as the CountOptions `count_options`."""

    @order_option(None, f"{DEFAULT_ORDER}, or a count file's own")
    @vocab_option
    @memory_option
    @click.option(
        "--temp-dir",
        metavar="DIR",
        type=click.Path(exists=True, file_okay=False),
        help="Where --memory sorts.  [default: $TMPDIR]",
    )
    @text_options
    @functools.wraps(command)
    def with_options(
        *args: Any,
        order: int | None,
        vocabulary: Vocabulary | None,
        memory: int | None,
        temp_dir: str | None,
        text_options: TextOptions,
        **kwargs: Any,
    ) -> Any:
        if memory is None:
            note_idle("without --memory", "--temp-dir")
        options = CountOptions(order, vocabulary, text_options, memory=memory, temp_dir=temp_dir)
        return command(*args, count_options=options, **kwargs)

    return with_options
