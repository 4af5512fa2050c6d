"""The steps that make models and lang folders."""

from pathlib import Path

import click

from wfstadapt.cli.fit.group import fit_command as fit_group
from wfstadapt.cli.options.common import example
from wfstadapt.cli.options.kaldi_style import boolean_option
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.text import conditions_option
from wfstadapt.cli.options.training import memory_option, smoothing_option
from wfstadapt.cli.steps.options import (
    PATH,
    StepCommand,
    ignored_options,
    more_options,
    nj_option,
    paths,
    scheduler_options,
    stage_option,
)
from wfstadapt.formats.io import overlap
from wfstadapt.formats.text.table import Conditions
from wfstadapt.steps.counting import Training, train_folder
from wfstadapt.steps.fitting import fit_with_jobs
from wfstadapt.steps.langs import build_carpa_lang, format_lang
from wfstadapt.steps.rescoring import StoredModel
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.self_adapting import MODEL, self_adapt_folders
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import Job, MoreOptions
from wfstadapt.steps.workspace import open_workspace


@click.command(
    cls=StepCommand,
    epilog=example("wfstadapt step format-lm lang out/lm.arpa.gz lexicon.txt lang_new"),
)
@paths("lang", "model")
@click.argument("rest", metavar="[LEXICON] NEW_LANG", type=PATH, nargs=-1, required=True)
@more_options("--compile-opts", "`wfstadapt compile`, such as --lexicon or --field")
def format_lm_command(lang: Path, model: Path, rest: tuple[Path, ...], more: MoreOptions) -> None:
    """Copy LANG to NEW_LANG, with the G.fst of any model.

    As in Kaldi, LEXICON is only checked for words with no phones.
    """
    if len(rest) > 2:
        raise click.UsageError("Give LANG, MODEL, perhaps LEXICON, and NEW_LANG.")
    format_lang(lang, model, rest[0] if len(rest) == 2 else None, rest[-1], more)


@click.command(
    cls=StepCommand,
    epilog=example("wfstadapt step build-const-arpa-lm out/lm.arpa.gz lang lang_big"),
)
@paths("model", "lang", "new_lang")
def build_const_arpa_lm_command(model: Path, lang: Path, new_lang: Path) -> None:
    """Copy LANG to NEW_LANG, with the G.carpa of any model."""
    build_carpa_lang(model, lang, new_lang)


@click.command(
    cls=StepCommand,
    epilog=example("wfstadapt step train-lm --nj 2 general.txt exp/lm"),
)
@click.argument("texts", metavar="TEXT...", type=PATH, nargs=-1, required=True)
@paths("dir")
@scheduler_options
@nj_option("The number of shards.", 4)
@order_option()
@smoothing_option
@click.option("--vocab", type=PATH, metavar="FILE", help="Use just these words.")
@memory_option
@conditions_option("--where", "Read only these rows of a table.")
@boolean_option("--normalize", False, "The text is raw prose.")
@more_options("--train-opts", "`wfstadapt train`, such as --cutoffs")
@ignored_options("--stage")
def train_lm_command(
    texts: tuple[Path, ...],
    dir: Path,
    scheduler: Scheduler,
    nj: int,
    order: int,
    smoothing: str,
    vocab: Path | None,
    memory: int | None,
    where: Conditions,
    normalize: bool,
    more: MoreOptions,
) -> None:
    """Count shards of the text in jobs, and train DIR/lm.arpa.gz from their sum."""
    training = Training(order, smoothing, vocab, where, normalize, memory, more)
    train_folder(texts, dir, training, nj, scheduler)


@click.command(
    cls=StepCommand,
    epilog=example(
        "wfstadapt step fit --nj 2 --by topic \\",
        "  conditions base.arpa.gz train.tsv dev.tsv exp/topics",
    ),
)
@click.argument("method", type=click.Choice(["conditions", "clusters", "concepts"]))
@paths("base", "table", "tune_table", "dir")
@click.option("--by", metavar="COLUMN", required=True, help="The label, article or concept path.")
@scheduler_options
@nj_option("The jobs that share the components.", 4)
@more_options("--fit-opts", "`wfstadapt fit METHOD`")
@ignored_options("--stage")
def fit_command(
    method: str,
    base: Path,
    table: Path,
    tune_table: Path,
    dir: Path,
    by: str,
    scheduler: Scheduler,
    nj: int,
    more: MoreOptions,
) -> None:
    """Fit DIR/model as `wfstadapt fit` does, training its components in jobs.

    TABLE and TUNE_TABLE may be data folders. Clustering and tuning run in the step itself.
    """
    require(base, table, tune_table)
    model = dir / "model"
    overlap.note_input(base)
    overlap.note_output(model)
    given = [method, table, "--by", by, "--base", base, "--tune", tune_table, "-o", model]
    with open_workspace(dir, scheduler) as space:

        def fit(words: list[str]) -> None:
            with fit_group.make_context("fit", list(words), click.get_current_context()) as inner:
                fit_with_jobs(space, nj, lambda: fit_group.invoke(inner))

        arguments = {"words": [*map(str, given), *more.words]}
        inputs = [base, table, tune_table, *more.inputs]
        space.run_in_step("fit", Job(fit, arguments, inputs, [model], more.reusable))


@click.command(
    cls=StepCommand,
    epilog=example(
        "wfstadapt step self-adapt --tune-data data/dev --tune-dir exp/decode_dev \\",
        "  lang exp/decode_test exp/self",
    ),
)
@paths("lang")
@click.argument("decodes", metavar="DECODE_DIR...", type=PATH, nargs=-1, required=True)
@paths("dir")
@click.option("--base", type=PATH, metavar="MODEL", help="The model to adapt.  [default: LANG's]")
@click.option("--tune-data", type=PATH, metavar="DATA", help="A transcribed set to tune on.")
@click.option("--tune-dir", type=PATH, metavar="DECODE_DIR", help="The tuning set's lattices.")
@scheduler_options
@stage_option("1 adapts, 2 makes the lang folder")
@more_options("--adapt-opts", "`wfstadapt self-adapt`")
@ignored_options("--nj")
def self_adapt_command(
    lang: Path,
    decodes: tuple[Path, ...],
    dir: Path,
    base: Path | None,
    tune_data: Path | None,
    tune_dir: Path | None,
    scheduler: Scheduler,
    stage: int,
    more: MoreOptions,
) -> None:
    """Adapt to untranscribed speech that was decoded with LANG.

    It writes DIR/adapted/lm.arpa.gz with its report, and the lang folder DIR/lang.
    """
    if (tune_data is None) != (tune_dir is None):
        raise click.UsageError("Give --tune-data and --tune-dir together.")
    overlap.note_input(lang)
    overlap.note_output(dir / "lang")
    if stage <= 1:
        tuning = (tune_data, tune_dir) if tune_data and tune_dir else None
        old = StoredModel.find(lang, lang / "words.txt")
        self_adapt_folders(old, base, decodes, tuning, dir, scheduler, more)
    if stage <= 2:
        format_lang(lang, dir / MODEL, None, dir / "lang")
