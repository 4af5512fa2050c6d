"""`fit concepts`."""

from pathlib import Path
from typing import Any

import click

from wfstadapt.adapt.concepts import ConceptOptions, FittedConcepts, fit_concepts
from wfstadapt.adapt.concepts.fitting import WEIGHTINGS
from wfstadapt.adapt.concepts.hierarchy import read_tree, table_paths
from wfstadapt.adapt.concepts.space import TERM_WEIGHTS
from wfstadapt.adapt.concepts.weighting import LEAST_MU
from wfstadapt.cli.fit.group import fitted_output_option, rescale_option
from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.cli.report import report
from wfstadapt.errors import error_context, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.language.training_text import read_rows_or_documents
from wfstadapt.lm.context import Context, text_contexts
from wfstadapt.lm.corpus import Corpus, read_rows
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_language_model

_DEFAULT = ConceptOptions()
_PARTS = ("history", "first-pass")
_POSITIVE = click.IntRange(min=1)


def _parts(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> set[str]:
    names = {name.strip() for text in typed for name in text.split(",")}
    if not names <= set(_PARTS):
        raise click.BadParameter(f"choose from {', '.join(_PARTS)}")
    return names or set(_PARTS)


def _hierarchy(
    path: str, by: tuple[str, ...], options: TextOptions, model: LanguageModel
) -> tuple[list[str], Corpus]:
    is_data_folder = bool(by) and Path(path, "text").is_file()
    if Path(path).is_dir() and not is_data_folder and by not in (("document",), ("label",)):
        if by:
            note(f"{path} is a tree of files, whose names are the paths, so --by is not used")
        return read_tree(path, options, model.vocabulary)
    table, corpus = read_rows_or_documents(path, options, model.vocabulary, model)
    return table_paths(table, by), corpus


def _tuning_text(
    path: str, options: TextOptions, vocabulary: Vocabulary, first_pass: str | None
) -> tuple[Corpus, list[Context]]:
    table, corpus = read_rows(path, options, vocabulary)
    heard = read_transcripts(first_pass) if first_pass else None
    return corpus, text_contexts(table, list(corpus), heard)


def _figures(fitted: FittedConcepts) -> dict[str, Any]:
    rows = []
    for use, trial in (("single pass", fitted.single_pass), ("two-pass", fitted.two_pass)):
        if trial is not None:
            made_up = trial is fitted.two_pass and fitted.made_up_first_pass
            rows.append(
                {
                    "use": use,
                    "history": trial.weighting.history,
                    "mean_mu": trial.mean_mu,
                    "sentences": trial.sentences,
                    "base_perplexity": trial.base_perplexity,
                    # A garbled reference is no decoder's output, so its figure would mislead.
                    "perplexity": None if made_up else trial.perplexity,
                }
            )
    pooled = {"pooled_weight": fitted.pooled_weight} if fitted.pooled_weight else {}
    return {"concepts": len(fitted.adapter.concepts), **pooled, "tuning": rows}


@click.command(
    epilog=example(
        "wfstadapt fit concepts train.tsv --by topic --base base.arpa.gz \\",
        "  --tune dev.tsv -o concepts",
    )
)
@click.argument("table")
@click.option(
    "--by",
    metavar="COLUMN",
    multiple=True,
    help="The column of paths such as travel/hotels. Repeat it to add levels below.",
)
@click.option("--base", metavar="MODEL", required=True, help="The model to mix with.")
@click.option("--tune", metavar="TABLE", required=True, help="Held-out text to tune on.")
@click.option(
    "--first-pass",
    metavar="HYP",
    help="A decoder's `utt word...` lines for the tuning text, to tune two-pass use on.",
)
@fitted_output_option
@click.option(
    "--keep",
    type=_POSITIVE,
    metavar="K",
    default=_DEFAULT.keep,
    show_default=True,
    help="Keep only this many of the largest concepts.",
)
@click.option(
    "--max-share",
    type=click.FloatRange(0, 1, min_open=True),
    metavar="X",
    default=_DEFAULT.max_share,
    help="Drop concepts with over this share of the text. The paper has 0.1.",
)
@click.option("--depth", type=_POSITIVE, metavar="N", help="Use only N levels of the tree.")
@click.option(
    "--nearest",
    type=_POSITIVE,
    metavar="N",
    default=_DEFAULT.nearest,
    show_default=True,
    help="Mix this many concepts for each utterance.",
)
@click.option(
    "--term-weight",
    type=click.Choice(list(TERM_WEIGHTS)),
    default=_DEFAULT.term_weight,
    show_default=True,
    help="What a word's count becomes in TF-IDF. The paper has log.",
)
@click.option(
    "--weighting",
    type=click.Choice(WEIGHTINGS),
    default=_DEFAULT.weighting,
    show_default=True,
    help="similarity: by the cosines, as in the paper. sharpened: by a tuned power of them."
    " em: those, refined on the words so far.",
)
@click.option(
    "--use",
    "uses",
    metavar="PART,PART...",
    multiple=True,
    callback=_parts,
    help=f"Read only these parts of a context: {', '.join(_PARTS)}.  [default: both]",
)
@click.option(
    "--history",
    type=click.IntRange(min=0),
    metavar="N",
    help="Read this many earlier sentences.  [default: tuned]",
)
@click.option(
    "--mu",
    type=click.FloatRange(LEAST_MU, 1 - LEAST_MU),
    metavar="X",
    help="The weight of the base. The paper has 0.8.  [default: tuned to follow the match]",
)
@click.option("--constant-mu", is_flag=True, help="Tune one weight of the base for all matches.")
@click.option(
    "--pool/--no-pool",
    default=_DEFAULT.pool,
    help="First mix the base with a model of all the text.  [default: if that helps]",
)
@rescale_option
@order_option(None, "the base's")
@smoothing_option
@words_option()
@text_options
@tune_options
@jobs_option
@json_option
def concepts_command(
    table: str,
    by: tuple[str, ...],
    base: str,
    tune: str,
    first_pass: str | None,
    output: str,
    uses: set[str],
    words: SymbolTable | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
    **settings: Any,
) -> None:
    """Train a model for each concept of a hierarchy, to mix the nearest with the base.

    TABLE has a column of paths, or is a tree of folders and text files. In use, the earlier
    sentences and the first pass pick the concepts, so no utterance needs a label.
    """
    if not by and not Path(table).is_dir():
        raise click.UsageError("Give --by COLUMN, or a tree of text files as TABLE.")
    if "history" not in uses:
        if settings["history"]:
            raise click.UsageError("--history has no effect with --use first-pass.")
        settings["history"] = 0
    if first_pass and "first-pass" not in uses:
        raise click.UsageError("--first-pass has no effect with --use history.")
    options = ConceptOptions(two_pass="first-pass" in uses, **settings)
    model = load_language_model(base, words)
    paths, corpus = _hierarchy(table, by, text_options, model)
    tuning, contexts = _tuning_text(tune, tune_options, model.vocabulary, first_pass)
    with error_context(table):
        fitted = fit_concepts(paths, corpus, model, tuning, contexts, options)
    save_folder(fitted.adapter, output)
    report(_figures(fitted), as_json)
