"""The text of the topic studies: a table in three splits, and a base model of its training rows."""

import argparse
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from study import Transcripts

from wfstadapt import (
    Adapter,
    Context,
    Corpus,
    NgramModel,
    Table,
    TextOptions,
    contexts_of,
    perplexity,
    read_table,
    train,
)


@dataclass(frozen=True, eq=False)
class Split:
    table: Table
    corpus: Corpus

    @classmethod
    def of(cls, table: Table) -> "Split":
        return cls(table, Corpus.from_sentences(table.column("text")))

    def having(self, first_pass: Transcripts) -> "Split":
        """The rows that were decoded."""
        ids = self.table.column("id")
        return Split.of(self.table.select([i for i, key in enumerate(ids) if key in first_pass]))

    def columns(self, without: str = "") -> dict[str, list[str]]:
        """What an adapter may see of the rows. `without` hides a label."""
        hidden = self.table.find(without) if without else None
        return {name: cells for name, cells in self.table.columns.items() if name != hidden}

    def contexts(self, first_pass: Transcripts | None = None, without: str = "") -> list[Context]:
        return contexts_of(self.columns(without), list(self.corpus), first_pass)

    def perplexity(
        self, model: Adapter, first_pass: Transcripts | None = None, without: str = ""
    ) -> float:
        return perplexity(model, self.corpus, self.contexts(first_pass, without)).perplexity


@dataclass(frozen=True, eq=False)
class TopicData:
    name: str
    by: str
    """The column of the true topics."""
    train: Split
    dev: Split
    test: Split

    @cached_property
    def base(self) -> NgramModel:
        """A trigram of the training rows, so that a gain comes from the topics alone."""
        return train(self.train.corpus, quiet=True)


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        type=Path,
        help="a table with the columns split (train, dev, test), document, topic and text",
    )
    parser.add_argument("--by", default="topic", help="the column of the topics")
    parser.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        action="append",
        default=[],
        type=lambda condition: tuple(condition.partition("=")[::2]),
        help="read only these rows (default: role=user, if there are such rows)",
    )


def read_topic_data(arguments: argparse.Namespace) -> TopicData:
    """The rows that the arguments of `add_table_arguments` pick."""
    table = read_table(arguments.table, TextOptions(tuple(arguments.where)))
    by = table.key(arguments.by)
    if not arguments.where and "user" in table.columns.get("role", ()):
        table = table.matching((("role", "user"),))
    splits = []
    for name in ("train", "dev", "test"):
        rows = table.matching((("split", name),))
        if not len(rows):
            raise SystemExit(f"{arguments.table} has no rows with split={name}")
        splits.append(Split.of(rows))
    return TopicData(arguments.table.name.partition(".")[0], by, *splits)


def change(value: float, baseline: float) -> str:
    return f"{value / baseline - 1:+.1%}"
