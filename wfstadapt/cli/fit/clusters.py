"""`fit clusters`."""

from dataclasses import asdict

import click

from wfstadapt.adapt.clusters import ClusterOptions, fit_clusters
from wfstadapt.adapt.clusters.agreement import agreement
from wfstadapt.adapt.clusters.distance import DISTANCES, STOP_WORDS
from wfstadapt.adapt.clusters.fitting import REFINEMENTS
from wfstadapt.adapt.clusters.tree import SECOND_STAGE_NODES, SET_SIZE
from wfstadapt.cli.fit.topic_options import TopicInputs, topic_options
from wfstadapt.cli.options.common import example, extra_output_option
from wfstadapt.cli.report import report
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.folder import save_folder


def _sizes(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    try:
        if min(sizes := [int(part) for part in text.split(",")]) > 0:
            return sizes
    except ValueError:
        pass
    raise click.BadParameter("give numbers of 1 or more with commas between, such as 5,10,20")


@click.command(
    epilog=example(
        "wfstadapt fit clusters train.tsv --by document --base base.arpa.gz \\",
        "  --tune dev.tsv -o clusters",
    )
)
@topic_options("The column that names each row's article.")
@click.option(
    "--clusters",
    "sizes",
    metavar="N,N...",
    callback=_sizes,
    help="The numbers of clusters to try.  [default: 1, 2, 5, 10... 1000, while it pays]",
)
@click.option(
    "--distance",
    type=click.Choice(DISTANCES),
    help="Compare articles by words, word pairs, or words without stop words.  [default: unigram]",
)
@click.option(
    "--stop-words",
    metavar="FILE",
    help=f"What --distance content leaves out.  [default: the {STOP_WORDS} most frequent words]",
)
@click.option(
    "--k-means",
    "refine",
    type=click.Choice(REFINEMENTS),
    default=REFINEMENTS[0],
    show_default=True,
    help="Move articles between clusters by their word counts or their n-gram models."
    " auto tries words and none.",
)
@click.option(
    "--set-size",
    type=click.IntRange(2, 30_000),
    metavar="N",
    default=SET_SIZE,
    show_default=True,
    help="Cluster more articles than this in two stages.",
)
@click.option(
    "--set-nodes",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"The nodes that each set passes on.  [default: {SECOND_STAGE_NODES} in all]",
)
@click.option("--truth", metavar="COLUMN", help="Report how the clusters agree with these labels.")
@extra_output_option("--assignments", "Write each article's cluster, as TSV.")
def clusters_command(
    inputs: TopicInputs,
    sizes: list[int] | None,
    distance: str | None,
    stop_words: str | None,
    refine: str,
    set_size: int,
    set_nodes: int | None,
    truth: str | None,
    assignments: str | None,
    output: str,
    as_json: bool,
) -> None:
    """Cluster the articles of TABLE, and train a model for each cluster to mix with the base.

    In use, the earlier sentences and the first pass say how to mix the models. Perplexities are of
    the tuning text, which also chooses the number of clusters.
    """
    if stop_words and distance not in (None, "content"):
        raise click.UsageError("--stop-words goes with --distance content.")
    stopped = Vocabulary(read_word_list(stop_words, inputs.base.vocabulary)) if stop_words else None
    distance = distance or ("content" if stop_words else "unigram")
    options = ClusterOptions(sizes, distance, stopped, refine, set_size, set_nodes)
    labels = inputs.rows[0].column(truth) if truth else None
    fit = fit_clusters(
        inputs.rows, inputs.by, inputs.base, inputs.tuning_rows, options, inputs.options
    )
    with atomic_group():
        save_folder(fit.model, output)
        if assignments:
            lines = (
                f"{' '.join(name.split())}\t{cluster}\n" for name, cluster in fit.articles.items()
            )
            write_text(assignments, "article\tcluster\n" + "".join(lines))
    figures = {
        "articles": len(fit.articles),
        "base_perplexity": fit.base_perplexity,
        **asdict(fit.chosen),
        **(asdict(agreement(fit.row_clusters, labels)) if labels else {}),
        "trials": [asdict(trial) for trial in fit.trials],
    }
    report(figures, as_json, to_stderr=assignments == "-")
