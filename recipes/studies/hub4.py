"""Interpolated sources, 4-grams, conditions and article clusters.

After Weng, Stolcke and Sankar, "Hub4 Language Modeling Using Domain Interpolation and Data
Clustering" (1997). The column `paper` holds the figures of its prose, not of its tables.
Everything is tuned on the dev rows and measured on the test rows.
"""

import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import study
from study import Transcripts
from topic_data import TopicData, add_table_arguments, change, read_topic_data

from wfstadapt import (
    Adapter,
    ClusterOptions,
    Corpus,
    LanguageModel,
    Mixture,
    TopicOptions,
    fit_clusters,
    fit_conditions,
    load_language_model,
    load_model,
    read_rows,
    save_folder,
    train,
    tune_weights,
)

Row = dict[str, object]
AS_PAPER = ("--clusters", "1,5,10,15,20", "--k-means", "none", "--use", "story")
PLAIN = {"temper": 1, "decay": 1, "switch": 0, "boost": 1}


def conditions(data: TopicData, base: LanguageModel, order: int = 3) -> Any:
    rows, tuning = (data.train.table, data.train.corpus), (data.dev.table, data.dev.corpus)
    return fit_conditions(rows, data.by, base, tuning, TopicOptions(order)).model


def clusters(
    data: TopicData, base: LanguageModel, options: ClusterOptions, how: TopicOptions | None = None
) -> Any:
    rows, tuning = (data.train.table, data.train.corpus), (data.dev.table, data.dev.corpus)
    return fit_clusters(rows, "document", base, tuning, options, how)


def judged_clusters(data: TopicData, base: LanguageModel, *options: object) -> tuple[Any, Row]:
    """The model from `fit clusters`, and its report, which holds it against the true topics."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        save_folder(base, folder / "base")
        report = study.reported(
            *("fit", "clusters", study.write_rows(data.train.table, folder / "train.jsonl")),
            *("--tune", study.write_rows(data.dev.table, folder / "dev.jsonl")),
            *("--by", "document", "--truth", data.by, "--base", folder / "base"),
            *("-o", folder / "clusters", *options),
        )
        return load_model(folder / "clusters"), report


def best_for_story(model: Any) -> Adapter:
    return model.inferring(uses=("story",), pick="best", boost=1)


def tuned(data: TopicData, models: list[LanguageModel]) -> Mixture:
    return Mixture(models, tune_weights(models, data.dev.corpus))


def in_words_of(base: LanguageModel, corpus: Corpus) -> Corpus:
    """Other words become <unk>, so that all perplexities are over one vocabulary."""
    known = set(base.vocabulary.words)
    return Corpus.from_sentences([w if w in known else "<unk>" for w in line] for line in corpus)


def component(corpus: Corpus, order: int = 3) -> LanguageModel:
    """It leaves the words that it never saw to the base."""
    return train(corpus, order, closed=True, quiet=True)


def read_source(path: Path, base: LanguageModel) -> Corpus:
    """Its training rows, if it has splits, in the words of the base."""
    table, corpus = read_rows(path)
    if table.find("split"):
        corpus = corpus.select(
            [i for i, cell in enumerate(table.column("split")) if cell == "train"]
        )
    return in_words_of(base, corpus)


def interpolation(data: TopicData, paths: list[Path]) -> LanguageModel:
    """Print sections 2 to 4, and give their last model."""
    sources = [read_source(path, data.base) for path in paths]
    trigrams = [component(source) for source in sources]
    fourgrams = [component(source, 4) for source in sources]
    best = tuned(data, [train(data.train.corpus, 4, quiet=True), *fourgrams])
    models: list[tuple[str, LanguageModel, str]] = [("base trigram", data.base, "")]
    if sources:
        together = Corpus.concatenate([data.train.corpus, *sources])
        models.append(("one trigram of all text", component(together), ""))
    for count, path in enumerate(paths, 1):
        mixed = tuned(data, [data.base, *trigrams[:count]])
        models.append((f"+ {path.name.partition('.')[0]}, interpolated", mixed, "each one helps"))
    models.append(("4-grams of all, interpolated", best, "-20%"))
    baseline = data.test.perplexity(data.base)
    rows: list[Row] = []
    for name, model, paper in models:
        value = data.test.perplexity(model)
        weights = model.weights.round(3) if isinstance(model, Mixture) else None
        figures = {"perplexity": value, "change": change(value, baseline), "paper": paper}
        rows.append({"model": name, **figures, "weights": weights})
    study.print_table("Sources and 4-grams (the paper's tables 1 to 3)", rows)
    return best


def condition_table(data: TopicData, best: LanguageModel, heard: Transcripts | None) -> None:
    model, test = conditions(data, data.base), data.test

    def row(name: str, value: float, baseline: float, paper: str = "") -> Row:
        return {
            "topic": name,
            "perplexity": value,
            "change": change(value, baseline),
            "paper": paper,
        }

    base, over_best = test.perplexity(data.base), test.perplexity(conditions(data, best, 4))
    plain = test.perplexity(model.inferring(**PLAIN), without=data.by)
    rows = [
        row("known", test.perplexity(model), base, "-5%"),
        row("known, against the 4-grams", over_best, test.perplexity(best), "marginal"),
        row("earlier sentences, plain posterior", plain, base),
        row("earlier sentences, tuned", test.perplexity(model, without=data.by), base),
    ]
    if heard:
        decoded = test.having(heard)
        base = decoded.perplexity(data.base)
        own = decoded.perplexity(model.inferring(uses=("first-pass",)), heard)
        rows.append(row("the utterance's first pass alone", own, base))
        rows.append(
            row("two-pass, all the context", decoded.perplexity(model, heard, data.by), base)
        )
    study.print_table("Conditions (the paper's table 4)", rows)


def cluster_table(
    data: TopicData, best: LanguageModel, heard: Transcripts | None
) -> tuple[Row, Row]:
    """Print section 6, and give the reports with the paper's settings and with ours."""
    paper, ours = judged_clusters(data, data.base, *AS_PAPER), judged_clusters(data, data.base)

    def varied(base: LanguageModel, k_means: str, *options: object) -> tuple[Any, Row]:
        size = paper[1]["clusters"]
        return judged_clusters(data, base, "--clusters", size, "--k-means", k_means, *options)

    fits = [
        ("as the paper", paper, "-5%, 10 clusters"),
        ("against the 4-grams", varied(best, "none", "--order", 4), "smaller gain"),
        ("k-means by models", varied(data.base, "models"), "no real change"),
        ("k-means by words", varied(data.base, "words"), "no real change"),
        ("bigram distance", varied(data.base, "none", "--distance", "bigram"), "no real change"),
        ("no stop words", varied(data.base, "none", "--distance", "content"), "no real change"),
        ("our defaults", ours, ""),
    ]
    test = data.test
    if heard:
        decoded, story = test.having(heard), "best_for_story"
    else:
        ids = test.table.columns.get("id") or [str(row + 1) for row in range(len(test.table))]
        decoded, story = test, "best_for_story_(oracle)"
        heard = dict(zip(ids, test.corpus, strict=True))
    rows: list[Row] = []
    for name, (fitted, report), says in fits:
        model = fitted.inferring(uses=("history", "first-pass", "story"))
        base = decoded.perplexity(model.base)
        row = {
            "setting": name,
            "clusters": len(model.topics),
            "purity": round(report["purity"], 2),
            "ARI": round(report["adjusted_rand_index"], 2),
            "earlier_sentences": change(test.perplexity(model), test.perplexity(model.base)),
            story: change(decoded.perplexity(best_for_story(model), heard), base),
            "paper": says,
        }
        if report is ours[1] and decoded is not test:
            row["two-pass"] = change(decoded.perplexity(model, heard), base)
        rows.append(row)
    study.print_table("Clusters: change in perplexity (the paper's table 5)", rows)
    study.print_table("Our choice of their number, on dev", ours[1]["trials"])
    return paper[1], ours[1]


def error_table(
    data: TopicData,
    chosen: Namespace,
    test: study.Decoded,
    paper: Row,
    ours: Row,
) -> None:
    """The base is the model that the lattices were decoded with."""
    base = load_language_model(chosen.kaldi / "mix.arpa.gz")
    own = in_words_of(base, data.train.corpus)
    longer = tuned(data, [base, component(own, 4)])
    # With the rows that --where leaves out, which in sgd are the system's turns.
    whole = read_source(chosen.table, base)
    longest = tuned(data, [base, component(own, 5), component(whole, 5)])
    labelled = conditions(data, base)
    # The tree of the tables above, which is of all the words and not just this base's.
    tree = clusters(data, data.base, ClusterOptions([1], refine="none")).tree
    as_paper = ClusterOptions([paper["clusters"]], refine="none", tree=tree)
    as_ours = ClusterOptions([ours["clusters"]], refine=ours["k_means"], tree=tree)
    clustered = clusters(data, base, as_ours).model
    systems: list[tuple[str, Adapter, str]] = [
        ("conditions, topic known", labelled, ""),
        ("conditions, topic inferred", labelled.inferring(uses=clustered.inference.uses), ""),
        ("clusters, as the paper", best_for_story(clusters(data, base, as_paper).model), "no gain"),
        ("clusters, our defaults", clustered, ""),
        ("a 4-gram mixed in, no topics", longer, "-1.8%"),
        (
            "clusters of order 4 over that",
            clusters(data, longer, as_ours, TopicOptions(4)).model,
            "",
        ),
        ("5-grams, with the table's other rows", longest, ""),
        (
            "clusters of order 5 over those",
            clusters(data, longest, as_ours, TopicOptions(5)).model,
            "",
        ),
    ]
    before = test.errors(test.first_pass)
    rows: list[Row] = [{"model": "first pass", "WER": before.wer, "errors": before.errors}]
    for name, model, says in systems:
        figures = test.figures(test.rescored(model, data.test.columns()), test.first_pass)
        fewer = change(figures["errors"], max(before.errors, 1))
        rows.append({"model": name, **figures, "change": fewer, "paper": says})
    study.print_table(f"Word errors. {study.SYNTHETIC}", rows)


def main(arguments: list[str] | None = None) -> None:
    parser = study.parser(__doc__)
    add_table_arguments(parser)
    parser.add_argument(
        "--source", type=Path, action="append", default=[], help="other text to interpolate"
    )
    chosen = parser.parse_args(arguments)
    data = read_topic_data(chosen)
    decoded = study.Decoded(chosen.kaldi, "test") if chosen.kaldi else None
    heard = decoded.first_pass if decoded else None
    if heard and heard.keys().isdisjoint(data.test.table.column("id")):
        parser.error("no test row has the id of a lattice, so leave out --kaldi")
    print("`paper` has the figures of the paper's prose.")
    best = interpolation(data, chosen.source)
    condition_table(data, best, heard)
    fits = cluster_table(data, best, heard)
    if decoded:
        error_table(data, chosen, decoded, *fits)


if __name__ == "__main__":
    study.run_study(main)
