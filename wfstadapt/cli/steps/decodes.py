"""The steps that rescore and score decode folders."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from wfstadapt.cli.options.common import example
from wfstadapt.cli.options.kaldi_style import boolean_option
from wfstadapt.cli.options.lattice import lm_weight_option, max_arcs_option, word_penalty_option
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
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.lattice.rescoring import RescoreOptions
from wfstadapt.steps.rescoring import CARPA_FIRST, G_FIRST, Rescoring, StoredModel, rescore_folder
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.scoring import RECIPE_SCORER, Grid, score_as_recipe_does, score_folder
from wfstadapt.steps.stamps import require
from wfstadapt.steps.tasks import MoreOptions


def _penalties(_: click.Context, __: click.Parameter, typed: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(typed.replace(",", " ").split()))
    if not names or not all(re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", name) for name in names):
        raise click.BadParameter(f"'{typed}' is not a list such as 0.0,0.5,1.0")
    return names


@click.command(
    cls=StepCommand,
    epilog=example("wfstadapt step score data/dev lang exp/decode_dev"),
)
@paths("data", "lang", "decode_dir")
@click.option(
    "--min-lmwt", type=click.IntRange(1, 1000), default=Grid.lowest, help="The first LM weight."
)
@click.option(
    "--max-lmwt", type=click.IntRange(1, 1000), default=Grid.highest, help="The last LM weight."
)
@click.option(
    "--word-ins-penalty",
    metavar="P,P...",
    default=",".join(Grid.penalties),
    callback=_penalties,
    help="The insertion penalties to try with each.",
)
@boolean_option("--stats", True, "Write the errors of each utterance and speaker.")
@boolean_option("--decode-mbr", False, "Only false: this step scores best paths.")
@scheduler_options
@ignored_options("--stage", "--nj", "--beam", "--iter")
def score_command(
    data: Path,
    lang: Path,
    decode_dir: Path,
    min_lmwt: int,
    max_lmwt: int,
    word_ins_penalty: tuple[str, ...],
    stats: bool,
    decode_mbr: bool,
    scheduler: Scheduler,
) -> None:
    """Write DECODE_DIR/wer_LMWT_PENALTY for each weight and penalty, and print the best."""
    if decode_mbr:
        raise click.UsageError("For --decode-mbr true, use Kaldi's steps/score_kaldi.sh.")
    if min_lmwt > max_lmwt:
        raise click.UsageError("--min-lmwt is above --max-lmwt.")
    grid = Grid(min_lmwt, max_lmwt, word_ins_penalty)
    click.echo(score_folder(data, lang, decode_dir, grid, scheduler, stats))


def _scoring_lang(old_lang: Path, new_lang: Path) -> Path:
    """The lattices keep their labels, so the new table serves only if it has them all."""
    if not (new_lang / "words.txt").is_file():
        return old_lang
    old, new = (read_symbols(lang / "words.txt") for lang in (old_lang, new_lang))
    if old.items() <= new.items():
        return new_lang
    note(f"{new_lang} numbers words otherwise; the lattices keep the numbers of {old_lang}")
    return old_lang


def _score(data: Path, lang: Path, folder: Path, more: MoreOptions, scheduler: Scheduler) -> None:
    if RECIPE_SCORER.exists():
        score_as_recipe_does(data, lang, folder, more.words, scheduler)
    elif not (data / "text").exists():
        note(f"{data} has no text, so the lattices are not scored")
    else:
        command = [] if scheduler.command is None else ["--cmd", scheduler.command]
        words = [*command, *more.words, *map(str, (data, lang, folder))]
        with score_command.make_context("score", words, click.get_current_context()) as scoring:
            score_command.invoke(scoring)


def _rescoring_step(step: str, names: Sequence[str]) -> click.Command:
    @click.command(
        cls=StepCommand,
        help=f"""Swap OLD_LANG's G.fst for NEW_LANG's {names[0]} in a decode folder, and score it.

        NEW_LANG may also be any model or fitted folder, which gets its context from DATA.
        Scoring is by local/score.sh if that exists.""",
        epilog=example(f"wfstadapt step {step} lang out data/dev exp/decode_dev exp/decode_new"),
    )
    @paths("old_lang", "new_lang", "data", "in_dir", "out_dir")
    @scheduler_options
    @nj_option("Part the lattices anew.  [default: as in IN_DIR]")
    @stage_option("1 rescores, 2 scores")
    @boolean_option("--skip-scoring", False, "Only rescore.")
    @more_options("--scoring-opts", "the scoring script")
    @click.option("--context", type=PATH, metavar="TABLE", help="A context in place of DATA.")
    @boolean_option("--exact-old", False, "IN_DIR was rescored with OLD_LANG's model.")
    @boolean_option("--check", True, "Stop if words.txt or the old model seems wrong.")
    @lm_weight_option
    @word_penalty_option
    @max_arcs_option
    @ignored_options("--mode", "--self-loop-scale", "--acoustic-scale")
    def command(
        old_lang: Path,
        new_lang: Path,
        data: Path,
        in_dir: Path,
        out_dir: Path,
        scheduler: Scheduler,
        nj: int | None,
        stage: int,
        skip_scoring: bool,
        more: MoreOptions,
        context: Path | None,
        exact_old: bool,
        check: bool,
        lm_weight: float,
        word_penalty: float,
        max_arcs: int,
    ) -> None:
        words = old_lang / "words.txt"
        require(words, new_lang, data)
        if stage <= 1:
            old = StoredModel.find(old_lang, words, names if exact_old else G_FIRST)
            new = StoredModel.find(new_lang, words, names)
            options = RescoreOptions(exact_old, lm_weight, word_penalty, max_arcs, check)
            rescoring = Rescoring(old, new, context or data, options, nj)
            rescore_folder(in_dir, out_dir, rescoring, scheduler)
        if stage <= 2 and not skip_scoring:
            _score(data, _scoring_lang(old_lang, new_lang), out_dir, more, scheduler)

    return command


lmrescore_command = _rescoring_step("lmrescore", G_FIRST)
lmrescore_const_arpa_command = _rescoring_step("lmrescore-const-arpa", CARPA_FIRST)
