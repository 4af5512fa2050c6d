"""`--neural` and its settings, for the commands that can end with a neural model."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import click

from wfstadapt.cli.options.common import F
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.lattice import finite
from wfstadapt.lattice.neural_settings import NeuralOptions, NeuralWeights
from wfstadapt.lattice.paths import LM_WEIGHT

if TYPE_CHECKING:
    from wfstadapt.lattice.neural_rescoring import NeuralRescorer

WEIGHT_FLAGS = {
    "neural": "--neural-weight",
    "ngram": "--ngram-weight",
    "penalty": "--neural-penalty",
}
_OTHER_FLAGS = ("--neural-documents", "--neural-nbest", "--neural-beam")
# Wide enough for any use, and narrow enough that no cost leaves float32.
_LARGEST = 1000


@dataclass(frozen=True)
class NeuralPass:
    """What the user asked for. Nothing is read before `load`."""

    name: str
    documents: tuple[str, ...]
    weights: dict[str, float]
    """Those that were given, by their field in NeuralWeights."""
    options: NeuralOptions

    def load(self, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0) -> "NeuralRescorer":
        """The arguments are those by which the lattices' paths are ranked."""
        from wfstadapt.language.preparation import Preparation, PrepareOptions
        from wfstadapt.lattice.neural_rescoring import NeuralRescorer
        from wfstadapt.lm.neural.model import NeuralModel
        from wfstadapt.lm.neural.nearest import SentenceIndex

        index = None
        # Preparing forks, which is not safe once PyTorch has threads.
        if self.documents:
            prepared = Preparation(self.documents, None, PrepareOptions(readings="first"))
            index = SentenceIndex(sentence.text for sentence in prepared)
        options = replace(self.options, lm_weight=lm_weight, word_penalty=word_penalty)
        return NeuralRescorer(NeuralModel(self.name), NeuralWeights(**self.weights), options, index)


def _weight_option(field: str, help: str, least: float = 0) -> Callable[[F], F]:
    return click.option(
        WEIGHT_FLAGS[field],
        f"{field}_of_pass",
        type=click.FloatRange(least, _LARGEST),
        metavar="W",
        callback=lambda context, option, x: None if x is None else finite(context, option, x),
        help=f"{help}  [default: {getattr(NeuralWeights, field):g}]",
    )


def neural_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """They reach the command as `neural`: a NeuralPass, or None without `--neural`."""

    @click.option(
        "--neural",
        metavar="NAME",
        help="Last, let this causal model judge the best hypotheses: a folder, or a name to"
        " download from Hugging Face.",
    )
    @click.option(
        "--neural-documents",
        metavar="DOCS",
        multiple=True,
        help="Show it the sentences of these documents that are most like each utterance. Repeats.",
    )
    @_weight_option("neural", "Multiplies its costs.")
    @_weight_option("ngram", "Multiplies the graph costs beside them.")
    @_weight_option("penalty", "A further cost for each word.", -_LARGEST)
    @click.option(
        "--neural-nbest",
        type=click.IntRange(2, 10_000),
        default=NeuralOptions.count,
        metavar="N",
        help="The most hypotheses of an utterance that it sees.",
    )
    @click.option(
        "--neural-beam",
        type=click.FloatRange(min=0),
        default=NeuralOptions.beam,
        metavar="X",
        callback=finite,
        help="It sees none that costs this much more than the best, and skips an utterance that"
        " has no other.",
    )
    @functools.wraps(command)
    def with_options(
        *args: Any,
        neural: str | None,
        neural_documents: tuple[str, ...],
        neural_nbest: int,
        neural_beam: float,
        **kwargs: Any,
    ) -> Any:
        typed = {field: kwargs.pop(f"{field}_of_pass") for field in WEIGHT_FLAGS}
        if neural is None:
            note_idle("without --neural", *WEIGHT_FLAGS.values(), *_OTHER_FLAGS)
            return command(*args, neural=None, **kwargs)
        weights = {field: value for field, value in typed.items() if value is not None}
        options = NeuralOptions(neural_nbest, neural_beam)
        return command(
            *args, neural=NeuralPass(neural, neural_documents, weights, options), **kwargs
        )

    return with_options
