"""Bacchiani and Roark's controlled test: can opaque keys stand in for a known change of domain?

    python recipes/studies/metadata.py $CORPORA --kaldi $LATTICES
    python recipes/studies/metadata.py calls.tsv --by caller --shifted queue=support

A folder gives the paper's test, rebuilt from public text. Your own table needs the columns split
(train, dev, test), text and the key; most keys of dev and test should be in train too.
"""

import argparse
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import study
from metadata_data import controlled_table
from study import SYNTHETIC, Decoded, print_table, run_study
from topic_data import Split

from wfstadapt import (
    Adapter,
    MetadataOptions,
    Table,
    TextOptions,
    Vocabulary,
    contexts_of,
    fit_metadata,
    read_table,
    train,
)

MAP_WEIGHT = 5
# The paper's Table 1: messages, keys and words.
PAPER_SETS = {
    ("general", "train"): (6489, 2072, 803_838),
    ("general", "test"): (169, 149, 21_736),
    ("shifted", "train"): (300, 183, 33_386),
    ("shifted", "test"): (120, 95, 13_164),
}
# It gives its results as curves of word accuracy, with no figures.
PAPER_FINDINGS = {
    "SSNIFR": "below MRG on shifted",
    "SM": "equals MRG on general",
    "MRG": "the baseline",
    "MAP": "above MRG on shifted",
    "SpkrS": "equals MAP; no loss on general",
    "SpkrL": "between MRG and SpkrS",
}
MRG, MAP, DEFAULT = "MRG: all text, pooled", "MAP: told the split, weight 5", "fit metadata"


class Data:
    """A table in its splits. `shifted` is the (column, value) that marks the shifted rows."""

    def __init__(self, table: Table, by: str, shifted: tuple[str, str] | None) -> None:
        self.by, self.shifted = table.key(by), shifted
        self.splits = {
            name: table.matching((("split", name),)) for name in ("train", "dev", "test")
        }
        if not all(len(rows) for rows in self.splits.values()):
            raise SystemExit(f"{table.name} needs rows with split=train, dev and test")
        self.train = Split.of(self.splits["train"])
        if shifted and len(set(self.is_shifted(self.train.table))) < 2:
            raise SystemExit("--shifted must pick some of the training rows, and not all")
        self.domains = ("shifted", "general") if shifted else ("general",)
        self.shifted_keys = set(self.rows("train", "shifted").column(self.by))

    def is_shifted(self, table: Table) -> np.ndarray:
        if self.shifted is None:
            return np.zeros(len(table), bool)
        return np.array([cell == self.shifted[1] for cell in table.column(self.shifted[0])])

    def rows(self, split: str, domain: str, seen: bool | None = None) -> Table:
        table, known = self.splits[split], set(self.train.table.column(self.by)) - {""}
        wanted = self.is_shifted(table) == (domain == "shifted")
        if seen is not None:
            wanted &= np.array([key in known for key in table.column(self.by)]) == seen
        return table.select(np.flatnonzero(wanted).tolist())

    def katz(self, general: float, shifted: float, vocabulary: Vocabulary | None = None) -> Adapter:
        weights = np.where(self.is_shifted(self.train.table), shifted, general)
        words = vocabulary or self.train.corpus.vocabulary
        return train(self.train.corpus, 3, "katz", words, sentence_weights=weights, quiet=True)


# Further ways to merge counts when told the split. Their names start with MAP.
Baselines = Mapping[str, Callable[[Data], Adapter]]


def print_sets(data: Data) -> None:
    rows = []
    for (domain, split), (messages, keys, words) in PAPER_SETS.items():
        if domain in data.domains:
            table = data.rows(split, domain)
            documents = table.columns.get("document")
            rows.append(
                {
                    "set": f"{domain}, {split}",
                    "messages": len(set(documents)) if documents else len(table),
                    "keys": len(set(table.column(data.by))),
                    "words": sum(len(text.split()) for text in table.column("text")),
                    "paper's messages": messages,
                    "paper's keys": keys,
                    "paper's words": words,
                }
            )
    print_table("The text", rows)


def leaves_found(data: Data, model: Any) -> dict[int, int]:
    """The leaves in which most keys are shifted, and how many shifted keys each has."""
    return {
        number: theirs
        for number, leaf in enumerate(model.tree.leaves)
        if 2 * (theirs := len(data.shifted_keys.intersection(leaf.keys))) > len(leaf.keys)
    }


def models(data: Data, options: MetadataOptions, baselines: Baselines, timing: dict[str, float]):
    """Each model with its name, one at a time: the large trees take memory."""
    table = data.train.table
    if data.shifted:
        yield "SSNIFR: shifted text alone", data.katz(0, 1)
        yield "SM: general text alone", data.katz(1, 0)
    yield MRG, data.katz(1, 1)
    if data.shifted:
        yield MAP, data.katz(1, MAP_WEIGHT)
        yield from ((name, build(data)) for name, build in baselines.items())
    for name, threshold in (("SpkrS", 1500), ("SpkrL", 1000)):
        unlimited = replace(options, t_unigram=threshold, max_leaves=len(table))
        yield (
            f"{name}: threshold {threshold}, no leaf limit",
            fit_metadata(table, data.by, unlimited)[0],
        )
    started = time.process_time()
    model = fit_metadata(table, data.by, options)[0]
    fitted = time.process_time()
    model.leaf_model(0)
    timing.update(fit=fitted - started, model=time.process_time() - fitted)
    yield DEFAULT, model
    tuned = fit_metadata(table, data.by, options, tune=data.splits["dev"])[0]
    print(f"\nTuned on dev: {tuned.settings}")
    yield "fit metadata --tune", tuned
    yield "all text, pooled, Kneser-Ney", train(data.train.corpus, quiet=True)


def compare(data: Data, options: MetadataOptions, baselines: Baselines) -> None:
    tests = {
        f"{domain}, {'seen' if seen else 'all'} keys": Split.of(rows)
        for domain in data.domains
        for seen in (True, None)
        if len(rows := data.rows("test", domain, seen)) and (seen or domain == data.domains[0])
    }
    results, timing = {}, {}
    for name, model in models(data, options, baselines, timing):
        is_tree = model.kind == "metadata"
        results[name] = {"model": name, "leaves": len(model.tree.leaves) if is_tree else None}
        results[name] |= {title: split.perplexity(model) for title, split in tests.items()}
        if data.shifted:
            found = sum(leaves_found(data, model).values()) if is_tree else None
            results[name]["keys found"] = found
        results[name]["in the paper"] = PAPER_FINDINGS.get(name.partition(":")[0])
    print_table("Perplexity on test; an unseen key gets the pooled model", list(results.values()))
    print_table("Targets, for fit metadata with no options", targets(data, results, timing))


def targets(data: Data, results: dict, timing: dict[str, float]) -> list[dict[str, object]]:
    rows = []
    if keys := len(data.shifted_keys):
        share = 100 * results[DEFAULT]["keys found"] / keys
        rows.append((f"% of the {keys} shifted keys found (paper: 99.5)", share, ">", 95))
    if (column := "shifted, seen keys") in results[MRG]:
        pooled, ours = results[MRG][column], results[DEFAULT][column]
        merged = [row[column] for name, row in results.items() if name.startswith("MAP")]
        if (told := min(merged)) < pooled:
            share = 100 * (pooled - ours) / (pooled - told)
            whose = "the better count merging's" if len(merged) > 1 else "count merging's"
            rows.append((f"% of {whose} gain", share, ">", 90))
    if (column := "general, seen keys") in results[MRG]:
        loss = results[DEFAULT][column] / results[MRG][column] - 1
        rows.append(("% rise in general perplexity", 100 * loss, "<", 1))
    rows.append(("CPU seconds to fit", timing["fit"], "<", 60))
    rows.append(("CPU seconds for the first key's model", timing["model"], "<", 0.2))
    return [
        {
            "measure": name,
            "ours": value,
            "target": f"{sign}= {limit}",
            "met": value >= limit if sign == ">" else value <= limit,
        }
        for name, value, sign, limit in rows
    ]


def new_callers(data: Data, options: MetadataOptions, arguments: argparse.Namespace) -> None:
    """Rescore the shifted topic's test lattices, whose callers the model has never met."""
    wanted = TextOptions((("split", "test"), ("role", "user"), ("topic", arguments.topic)))
    spoken = read_table(arguments.source / "sgd.tsv.gz", wanted)
    decoded = Decoded(arguments.kaldi, "test", "lat.gz", "base.arpa.gz")
    ids = set(spoken.column("id")) & decoded.reference.keys()
    decoded.lattices = [lattice for lattice in decoded.lattices if lattice.key in ids]
    decoded.reference = {key: words for key, words in decoded.reference.items() if key in ids}
    documents = spoken.column("document")
    context = {"id": spoken.column("id"), "document": documents, data.by: documents}
    vocabulary = study.lexicon_words(arguments.kaldi)
    model = fit_metadata(data.train.table, data.by, options, vocabulary=vocabulary)[0]
    systems = {
        MRG: decoded.rescored(model.pooled),
        MAP: decoded.rescored(data.katz(1, MAP_WEIGHT, vocabulary)),
        "fit metadata, placed by first-pass words": decoded.rescored(model, context),
    }
    rows = [{"model": name, **decoded.figures(hyp, systems[MRG])} for name, hyp in systems.items()]
    print_table(f"Unseen callers: {len(ids)} utterances. {SYNTHETIC}", rows)
    calls = contexts_of(context, [None] * len(spoken), decoded.first_pass)
    placed = {call.document: model.leaf_for(call) for call in calls if call.story}
    theirs = leaves_found(data, model)
    right = sum(leaf in theirs for leaf in placed.values())
    print(f"{right} of these {len(placed)} calls are placed in a leaf of the shifted keys.")


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = study.parser(description)
    parser.add_argument(
        "source", type=Path, help="a table, or the folder of corpora that RESULTS.md lists"
    )
    parser.add_argument("--by", default="caller", help="the column of the keys")
    parser.add_argument("--shifted", metavar="COLUMN=VALUE", help="your table's shifted rows")
    parser.add_argument("--topic", default="leisure/restaurants", help="the shifted topic of sgd")
    parser.add_argument("--scale", type=float, default=1, help="a share of the paper's sizes")
    parser.add_argument(
        "--random-callers", action="store_true", help="general messages get keys at random"
    )
    parser.add_argument("--seed", type=int, default=0)
    return parser


def run(arguments: argparse.Namespace, baselines: Baselines) -> None:
    controlled = (arguments.source / "sgd.tsv.gz").is_file()
    if arguments.kaldi and not controlled:
        raise SystemExit("--kaldi goes with the folder of corpora")
    if controlled:
        design = arguments.topic, arguments.seed, arguments.scale, arguments.random_callers
        table = controlled_table(arguments.source, *design)
        data = Data(table, "caller", ("domain", "shifted"))
    else:
        shifted = arguments.shifted and arguments.shifted.partition("=")[::2]
        data = Data(read_table(arguments.source), arguments.by, shifted)
    options = MetadataOptions(seed=arguments.seed)
    print_sets(data)
    compare(data, options, baselines)
    if arguments.kaldi:
        new_callers(data, options, arguments)


if __name__ == "__main__":
    run_study(lambda: run(argument_parser(__doc__).parse_args(), {}))
