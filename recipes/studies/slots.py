"""What a list is worth for values that training never saw, in a slot and as boosted phrases.

A fifth of one slot's values are hidden: every training and tuning sentence that holds one, marked
or not, is dropped. They come back only as a list. The table needs `split`, `text` and `tagged`.

    python recipes/studies/slots.py $CORPORA/sgd.tsv.gz --where role=user --kaldi $LATTICES
"""

import random
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import kaldialign
from study import (
    SYNTHETIC,
    Decoded,
    Transcripts,
    by_cheapest_path,
    parser,
    print_table,
    run_study,
    write_rows,
)

from wfstadapt import (
    Adapter,
    Corpus,
    LanguageModel,
    Mixture,
    Table,
    TextOptions,
    ValueList,
    Vocabulary,
    boost,
    fit_slots,
    load_language_model,
    perplexity,
    read_marked,
    read_table,
    train,
    tune_weights,
)

BONUSES = (0, 1, 2, 3, 4, 6, 8, 10, 12)


class Hidden:
    def __init__(self, values: Collection[str]) -> None:
        self.values = sorted(values)
        self._phrases = {tuple(value.split()) for value in values}
        self._lengths = set(map(len, self._phrases))

    def positions(self, words: Sequence[str]) -> set[int]:
        """Of the words that are part of a hidden value."""
        spans = (range(i, i + n) for n in self._lengths for i in range(len(words) - n + 1))
        return {i for s in spans if tuple(words[s.start : s.stop]) in self._phrases for i in s}

    def rows(self, table: Table, holding: bool) -> Table:
        holds = (bool(self.positions(text.split())) for text in table.column("text"))
        return table.select([row for row, found in enumerate(holds) if found == holding])

    def errors(self, reference: Transcripts, hypotheses: Transcripts) -> dict[str, object]:
        """Its words that were substituted or deleted, and those that were heard but not said."""
        words = missed = false = 0
        for key, said in reference.items():
            heard = hypotheses.get(key, ())
            wanted, claimed = self.positions(said), self.positions(heard)
            pairs = kaldialign.align(said, heard, "") if wanted or claimed else []
            right = [a == b for a, b in pairs if a]
            true = [a == b for a, b in pairs if b]
            words += len(wanted)
            missed += sum(not right[i] for i in wanted)
            false += sum(not true[i] for i in claimed)
        rate = 100 * missed / max(words, 1)
        return {"hidden words": words, "missed": missed, "missed %": rate, "false": false}


def marked(rows: Table, only: Collection[str] = (), merged: Mapping[str, str] | None = None) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = write_rows(rows, Path(folder, "rows.jsonl"))
        return read_marked(path, column="tagged", only=only, merged=merged)


def perplexities(models: dict[str, LanguageModel], sets: dict[str, Table]) -> None:
    rows: list[dict[str, object]] = []
    for name, table in sets.items():
        corpus = Corpus.from_sentences(table.column("text"))
        if not len(table):
            continue
        found = {key: perplexity(model, corpus).perplexity for key, model in models.items()}
        ratios = {f"{key} / words": found[key] / found["words"] for key in list(found)[1:]}
        shown = {key: f"{ratio:.3f}" for key, ratio in ratios.items()}
        rows.append({"test utterances": name, "count": len(table), **found, **shown})
    print_table("Perplexity over one vocabulary (targets: 0.5 with a value, 1.03 without)", rows)


def error_rates(
    decoded: Decoded, hidden: Hidden, models: Iterable[tuple[str, Adapter]]
) -> list[dict[str, object]]:
    systems = {"first pass": decoded.first_pass}
    systems |= {name: decoded.rescored(model) for name, model in models}
    return [
        {
            "system": name,
            **decoded.figures(heard, systems["words"]),
            **hidden.errors(decoded.reference, heard),
        }
        for name, heard in systems.items()
    ]


def best_bonuses(dev: Decoded, base: Adapter, lists: dict[str, list[str]]) -> list[int]:
    """The largest bonus that adds under 2% to the errors with any list, and the first's best."""
    errors = [
        [dev.errors(dev.rescored(boost(base, dict.fromkeys(listed, x)))).errors for x in BONUSES]
        for listed in lists.values()
    ]
    rows = [
        {"list": name, "phrases": len(listed), **dict(zip(map(str, BONUSES), row, strict=True))}
        for (name, listed), row in zip(lists.items(), errors, strict=True)
    ]
    print_table("Errors on dev, by bonus", rows)
    safe = [x for i, x in enumerate(BONUSES) if all(row[i] <= 1.02 * row[0] for row in errors)]
    return sorted({max(safe), BONUSES[errors[0].index(min(errors[0]))]})


def main(arguments: Sequence[str] | None = None) -> None:
    options = parser(__doc__)
    options.add_argument("table")
    options.add_argument("--where", action="append", default=[], metavar="COLUMN=VALUE")
    options.add_argument("--slot", default="city")
    options.add_argument("--merge", default="", help="other slots to take as this one, with commas")
    options.add_argument("--seed", type=int, default=0)
    args = options.parse_args(arguments)
    where = tuple((column, value) for column, _, value in (c.partition("=") for c in args.where))
    table = read_table(args.table, TextOptions(where))
    training, dev, test = (table.matching((("split", x),)) for x in ("train", "dev", "test"))

    merged = dict.fromkeys(filter(None, args.merge.split(",")), args.slot)
    values = sorted(marked(training, [args.slot]).values[args.slot])
    hidden = Hidden(random.Random(args.seed).sample(values, max(len(values) // 5, 1)))
    print(f"{len(hidden.values)} of {len(values)} values are hidden")
    training, dev = hidden.rows(training, False), hidden.rows(dev, False)
    text, tuning = (marked(x, [args.slot], merged) for x in (training, dev))
    lists = {args.slot: ValueList.of(hidden.values)}
    corpus = Corpus.from_sentences(training.column("text"))
    vocabulary = Vocabulary.union([corpus.vocabulary, lists[args.slot].vocabulary])
    words = train(corpus, vocabulary=vocabulary, quiet=True)

    holding = hidden.rows(test, True)
    marks = (marked(holding.select([row]), [args.slot]).values for row in range(len(holding)))
    in_slot = [i for i, mark in enumerate(marks) if {*hidden.values} & {*mark.get(args.slot, ())}]
    perplexities(
        {
            "words": words,
            "slots": fit_slots(text, lists, None, tuning, vocabulary=vocabulary),
            "mixed": fit_slots(text, lists, words, tuning, vocabulary=vocabulary),
        },
        {
            f"hidden value marked {args.slot}": holding.select(in_slot),
            "hidden value anywhere": holding,
            "no hidden value": hidden.rows(test, False),
        },
    )
    if args.kaldi is None:
        return

    parts = [load_language_model(args.kaldi / "base.arpa.gz"), train(corpus, quiet=True)]
    base = Mixture(parts, tune_weights(parts, Corpus.from_sentences(tuning.spoken)))
    of_any_slot = marked(training).values.values()
    phrases = {
        "hidden values": hidden.values,
        f"all of {args.slot}": values,
        "all of every slot": sorted({value for listed in of_any_slot for value in listed}),
    }
    bonuses = best_bonuses(Decoded(args.kaldi, "dev"), base, phrases)
    slots = fit_slots(text, lists, base, tuning)
    decoded = Decoded(args.kaldi, "test")
    systems = [
        ("words", base),
        ("slots", slots),
        ("slots, cheapest path of G", by_cheapest_path(slots, decoded.words)),
        *((f"boost {x}", boost(base, dict.fromkeys(hidden.values, x))) for x in bonuses),
    ]
    print_table("Rescoring, on test", error_rates(decoded, hidden, systems))
    print(f"\nThe first pass used a model that had seen the hidden values. {SYNTHETIC}")


if __name__ == "__main__":
    run_study(main)
