"""`fit conditions`."""

import click

from wfstadapt.adapt.conditions import fit_conditions
from wfstadapt.cli.fit.topic_options import TopicInputs, topic_options
from wfstadapt.cli.options.common import example
from wfstadapt.cli.report import report
from wfstadapt.store.folder import save_folder


@click.command(
    epilog=example(
        "wfstadapt fit conditions train.tsv --by topic --base base.arpa.gz --tune dev.tsv -o topics"
    )
)
@topic_options("The column of the labels.")
def conditions_command(inputs: TopicInputs, output: str, as_json: bool) -> None:
    """Train a model for each label of TABLE, and tune its weight against the base.

    In use, a known label picks its model and a new one gets the base. With no label, the earlier
    sentences and the first pass say how to mix the models. Perplexities are of the tuning text.
    """
    fit = fit_conditions(inputs.rows, inputs.by, inputs.base, inputs.tuning_rows, inputs.options)
    save_folder(fit.model, output)
    figures = {
        "labels": len(fit.model.topics),
        "base_perplexity": fit.base_perplexity,
        "label_perplexity": fit.label_perplexity,
        "history_perplexity": fit.history_perplexity,
    }
    report(figures, as_json)
