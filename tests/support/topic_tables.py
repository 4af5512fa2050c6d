"""Small made-up tables whose documents each keep to one of three topics."""

import random

from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.corpus import Corpus

TOPIC_WORDS = {
    "travel/bus": ["bus", "ticket", "station", "fare"],
    "music": ["song", "album", "band", "speaker"],
    "bank": ["balance", "account", "transfer", "savings"],
}
COMMON_WORDS = ["i", "want", "the", "a", "please"]


def topic_table(documents, seed=0, sentences=6):
    chance = random.Random(seed)
    rows = []
    for document in range(documents):
        topic = list(TOPIC_WORDS)[document % len(TOPIC_WORDS)]
        for place in range(sentences):
            words = [*chance.choices(COMMON_WORDS, k=2), *chance.choices(TOPIC_WORDS[topic], k=2)]
            rows.append(
                (f"{seed}-{document}-{place}", f"{seed}-{document}", topic, " ".join(words))
            )
    cells = map(list, zip(*rows, strict=True))
    return Table(dict(zip(("id", "document", "topic", "text"), cells, strict=True)))


def rows_of(table):
    return table, Corpus.from_sentences(table.column("text"))


def write_table(path, table):
    rows = [table.columns, *zip(*table.columns.values(), strict=True)]
    path.write_text("".join("\t".join(row) + "\n" for row in rows))
    return path


def write_split_table(path):
    """A table as the studies take it."""
    parts = []
    for seed, (split, documents) in enumerate([("train", 9), ("dev", 3), ("test", 3)]):
        rows = topic_table(documents, seed)
        parts.append(Table({"split": [split] * len(rows), **rows.columns}))
    return write_table(path, Table.concatenate(parts, "own"))
