"""`fit classes`."""

from typing import Any, get_args

import click

from wfstadapt.adapt.classes.expansion import MAX_BIGRAMS
from wfstadapt.adapt.classes.fitting import (
    CLASSES,
    TARGET_WEIGHT,
    WORD_WEIGHT,
    ClassOptions,
    Method,
    fit_with_figures,
)
from wfstadapt.adapt.classes.model import ClassModel
from wfstadapt.cli.fit.group import fitted_output_option
from wfstadapt.cli.options.common import example, extra_output_option, jobs_option, json_option
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.model import tune_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import vocab_option
from wfstadapt.cli.report import report
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.lists.class_file import read_word_classes, write_class_file
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.lm.counts.counting import MAX_ORDER
from wfstadapt.lm.ngram.smoothing import SMOOTHINGS
from wfstadapt.lm.scoring import perplexity
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.folder import save_folder

_NEED_CLASSES = ("classes", "word_weight", "read_classes", "read_forward_classes")
_WRITTEN = ("write_classes", "write_forward_classes")


def _check_call(given: dict[str, Any]) -> None:
    for name in (*_NEED_CLASSES, *_WRITTEN):
        if given["method"] == "words" and given[name] is not None:
            raise click.UsageError(f"--method words has no classes for --{name.replace('_', '-')}.")
    if given["method"] == "words":
        note_idle("with --method words, which clusters nothing", "--max-bigrams", "--seed")
    if given["read_classes"] and given["classes"]:
        raise click.UsageError("--read-classes leaves no --classes to choose.")


@click.command(
    epilog=example(
        "wfstadapt fit classes --source style.txt --source topic.txt \\",
        "  --target target.txt --tune dev.txt -o classes",
    )
)
@click.option(
    "--source",
    "sources",
    metavar="TEXT",
    multiple=True,
    required=True,
    help="Text that matches the target in one way, such as style or topic. Repeat for each.",
)
@click.option("--target", metavar="TEXT", required=True, help="A little text that matches in all.")
@vocab_option
@tune_option
@fitted_output_option
@click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    default="mdwc",
    help="Classes from each source's neighbours kept apart, from the pooled sources, or none.",
)
@click.option(
    "--classes",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Classes in each direction.  [default: {CLASSES}, or tuned]",
)
@click.option(
    "--target-weight",
    type=float,
    metavar="LAMBDA",
    help=f"How many times the target's counts are taken.  [default: {TARGET_WEIGHT:g}, or tuned]",
)
@click.option(
    "--word-weight",
    type=click.FloatRange(0, 1, max_open=True),
    metavar="W",
    help=f"Of the interpolated word model; 0 for none.  [default: {WORD_WEIGHT:g}, or tuned]",
)
@click.option(
    "--order",
    type=click.IntRange(2, MAX_ORDER),
    metavar="N",
    help="The order of the word model.  [default: 3, or 2 with --method words]",
)
@click.option(
    "--smoothing",
    type=click.Choice(list(SMOOTHINGS)),
    help="The smoothing of all parts."
    "  [default: katz, but kn for an interpolated word model; or tuned]",
)
@click.option(
    "--read-classes", metavar="FILE", help="Use these classes (SRILM's format), and do not cluster."
)
@click.option("--read-forward-classes", metavar="FILE", help="Use these classes for histories.")
@extra_output_option("--write-classes", "Write the backward classes, as SRILM does.")
@extra_output_option("--write-forward-classes", "Write the classes of histories.")
@click.option(
    "--max-bigrams",
    type=click.IntRange(min=0),
    metavar="N",
    default=MAX_BIGRAMS,
    help="The most word bigrams that the classes expand to, when `convert` writes the model.",
)
@text_options
@tune_options
@jobs_option
@json_option
def classes_command(
    sources: tuple[str, ...],
    target: str,
    vocabulary: Vocabulary | None,
    tune: str | None,
    output: str,
    read_classes: str | None,
    read_forward_classes: str | None,
    write_classes: str | None,
    write_forward_classes: str | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
    **settings: Any,
) -> None:
    """Adapt to a small target text through word classes learnt from several sources.

    It suits much text with the right style, much with the right topic, and little with both.
    --tune chooses each setting that is not given.
    """
    _check_call(click.get_current_context().params)
    backward = None if read_classes is None else read_word_classes(read_classes)
    forward = backward if read_forward_classes is None else read_word_classes(read_forward_classes)
    options = ClassOptions(forward_classes=forward, backward_classes=backward, **settings)
    texts = [read_corpus(path, text_options, vocabulary) for path in sources]
    known = vocabulary or Vocabulary.union([text.vocabulary for text in texts])
    wanted = read_corpus(target, text_options, known)
    known = vocabulary or Vocabulary.union([known, wanted.vocabulary])
    tuning = None if tune is None else read_corpus(tune, tune_options, known)

    model, figures = fit_with_figures(texts, wanted, tuning, vocabulary, options)
    with atomic_group():
        save_folder(model, output)
        if isinstance(model, ClassModel):
            if write_classes is not None:
                write_class_file(model.classes("backward"), write_classes)
            if write_forward_classes is not None:
                write_class_file(model.classes("forward"), write_forward_classes)
    if tuning is not None:
        figures["perplexity"] = perplexity(model, tuning).perplexity
    report(figures, as_json, to_stderr="-" in (write_classes, write_forward_classes))
