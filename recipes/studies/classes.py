"""Yamamoto and Sagisaka's comparison of word, class and multi-dimensional class adaptation.

    python recipes/studies/classes.py $CORPORA/sgd.tsv.gz --kaldi $LATTICES
    python recipes/studies/classes.py --source a.txt --source b.txt --target c.txt \\
        --dev dev.txt --test test.txt

From a table of dialogues, source 1 is the target's role on another topic, and source 2 the other
role on the target's topic. Settings are chosen on dev alone.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from study import (
    SYNTHETIC,
    Decoded,
    by_cheapest_path,
    lexicon_words,
    parser,
    print_table,
    run_study,
)

from wfstadapt import (
    ClassOptions,
    Corpus,
    LanguageModel,
    Table,
    Vocabulary,
    count_ngrams,
    estimate,
    fit_classes,
    improvement,
    perplexity,
    read_corpus,
    read_table,
    word_errors,
)

UNADAPTED, WORD_MAP = "word bigram, not adapted", "word bigram MAP"
POOLED, MDWC, DEFAULT = "pooled classes", "MDWC", "tuned: MDWC + word trigram (the default)"
MATCHED = "word bigram of more target text"
# The paper's perplexities, and its word accuracies as error rates.
PAPER = {
    "source 1 alone": (69.01, None),
    "source 2 alone": (150.70, None),
    MATCHED: (25.51, 18.3),
    UNADAPTED: (49.34, 27.3),
    WORD_MAP: (42.26, 24.2),
    POOLED: (37.72, 22.9),
    MDWC: (36.02, 22.1),
}
# The paper's numbers of dialogues.
STYLE, TOPIC, TARGET, EVALUATION, MORE = 544, 485, 40, 195, 401

# Each has its options, and whether it is tuned.
SYSTEMS = {
    WORD_MAP: (ClassOptions("words"), False),
    POOLED: (ClassOptions("pooled", word_weight=0), False),
    MDWC: (ClassOptions(word_weight=0), False),
    "MDWC + word bigram MAP": (ClassOptions(order=2, smoothing="katz"), False),
    "MDWC + word trigram (the default)": (ClassOptions(), False),
    "tuned: word bigram": (ClassOptions("words"), True),
    "tuned: pooled classes": (ClassOptions("pooled", word_weight=0), True),
    "tuned: MDWC": (ClassOptions(word_weight=0), True),
    "tuned: pooled + word bigram": (ClassOptions("pooled", order=2), True),
    "tuned: MDWC + word bigram": (ClassOptions(order=2), True),
    "tuned: word trigram": (ClassOptions("words", order=3), True),
    DEFAULT: (ClassOptions(), True),
}


@dataclass(frozen=True, eq=False)
class Texts:
    sources: list[Corpus]
    target: Corpus
    dev: Corpus
    tests: dict[str, Corpus]
    more_target: Corpus | None = None
    """For the model that a user with enough matching text would have."""


def turns(table: Table, split: str, topic: str, role: str, part: slice = slice(None)) -> Corpus:
    """`part` picks among the dialogues, in the table's order."""
    rows = table.matching((("split", split), ("topic", topic), ("role", role)))
    chosen = set(list(dict.fromkeys(rows.column("document")))[part])
    pairs = zip(rows.column("document"), rows.column("text"), strict=True)
    return Corpus.from_sentences(text for document, text in pairs if document in chosen)


def dialogue_texts(table: Table, arguments: argparse.Namespace, role: str, other: str) -> Texts:
    topic, used = arguments.topic, TOPIC + TARGET
    texts = Texts(
        [
            turns(table, "train", arguments.other_topic, role, slice(STYLE)),
            turns(table, "train", topic, other, slice(TOPIC)),
        ],
        turns(table, "train", topic, role, slice(TOPIC, used)),
        turns(table, "dev", topic, role),
        {"test": turns(table, "test", topic, role)},
        turns(table, "train", topic, role, slice(used + EVALUATION, used + EVALUATION + MORE)),
    )
    if not len(texts.target):
        raise SystemExit(f"the table needs over {TOPIC} training dialogues on {topic}")
    # The test split is small. These dialogues come from the training split, and nothing uses them.
    if len(spare := turns(table, "train", topic, role, slice(used, used + EVALUATION))):
        texts.tests["spare"] = spare
    return texts


def fitted(texts: Texts, vocabulary: Vocabulary | None) -> Iterator[tuple[str, LanguageModel]]:
    words = vocabulary or Vocabulary.union([t.vocabulary for t in (*texts.sources, texts.target)])
    plain = {f"source {n} alone": source for n, source in enumerate(texts.sources, 1)}
    if texts.more_target:
        plain[MATCHED] = texts.more_target
    plain[UNADAPTED] = Corpus.concatenate(texts.sources)
    for name, text in plain.items():
        yield name, estimate(count_ngrams(text, 2, words), "katz", quiet=True)
    for name, (options, tuned) in SYSTEMS.items():
        tuning = texts.dev if tuned else None
        yield name, fit_classes(texts.sources, texts.target, tuning, words, options)


def perplexity_table(models: dict[str, LanguageModel], texts: Texts) -> None:
    rows = []
    for name, model in models.items():
        row = {"model": name, "paper": PAPER.get(name, (None,))[0]}
        row["dev"] = perplexity(model, texts.dev).perplexity
        for split, text in texts.tests.items():
            row[split] = value = perplexity(model, text).perplexity
            baseline = perplexity(models[WORD_MAP], text).perplexity
            row[f"{split} against word MAP"] = f"{value / baseline - 1:+.1%}"
        rows.append(row)
    sizes = (f"{len(text.tokens) - len(text):,} {split}" for split, text in texts.tests.items())
    print_table(f"Perplexity ({' and '.join(sizes)} words)", rows)


def graph_table(models: dict[str, LanguageModel], text: Corpus) -> None:
    rows = []
    for name in (MDWC, DEFAULT):
        model = models[name]
        compact, expanded = by_cheapest_path(model), model.as_ngram()
        rows.append(
            {
                "model": name,
                "classes": model.figures()["backward_classes"],
                "compact G": compact.describe()["arcs"],
                "expanded G": by_cheapest_path(expanded).describe()["arcs"],
                "perplexity": perplexity(model, text).perplexity,
                "as ARPA": perplexity(expanded, text).perplexity,
                "by cheapest path in compact G": perplexity(compact, text).perplexity,
            }
        )
    print_table("Arcs of G, and test perplexity", rows)


def error_table(models: dict[str, LanguageModel], kaldi: Path, ids: set[str]) -> None:
    """On the utterances with these ids, in the lattices of the general model."""
    sets = {}
    for split in ("test", "unlabelled_a", "unlabelled_b"):
        if (kaldi / split).is_dir():
            sets[split] = decoded = Decoded(kaldi, split, "lat.gz", "base.arpa.gz")
            decoded.lattices = [lattice for lattice in decoded.lattices if lattice.key in ids]
            decoded.reference = {key: said for key, said in decoded.reference.items() if key in ids}
    everything = {key: said for part in sets.values() for key, said in part.reference.items()}
    outputs = {"first pass": [part.first_pass for part in sets.values()]}
    for name, model in models.items():
        outputs[name] = [part.rescored(model) for part in sets.values()]
    errors = {
        name: word_errors(everything, {key: said for part in parts for key, said in part.items()})
        for name, parts in outputs.items()
    }
    rows = [
        {
            "model": name,
            "paper": PAPER.get(name, (None, None))[1],
            "test": sets["test"].errors(outputs[name][0]).wer,
            "all": counts.wer,
            "P(better than word MAP)": improvement(errors[WORD_MAP], counts).probability,
        }
        for name, counts in errors.items()
    ]
    sizes = f"{len(sets['test'].reference)} test utterances, {len(everything)} in all"
    print_table(f"WER with user turns as the target ({sizes}). {SYNTHETIC}", rows)


def read_arguments() -> argparse.Namespace:
    options = parser(__doc__)
    options.add_argument(
        "table", nargs="?", type=Path, help="with the columns split, document, topic, role and text"
    )
    options.add_argument("--topic", default="leisure/restaurants", help="the target's topic")
    options.add_argument("--other-topic", default="travel/hotels", help="the topic of source 1")
    options.add_argument("--source", type=Path, action="append", help="your own; repeat for each")
    for name in ("target", "dev", "test"):
        options.add_argument(f"--{name}", type=Path, help=f"your own {name} text")
    arguments = options.parse_args()
    own = [arguments.source, arguments.target, arguments.dev, arguments.test]
    if any(own) if arguments.table else not all(own):
        options.error("give either a table, or --source, --target, --dev and --test")
    if arguments.kaldi and not arguments.table:
        options.error("--kaldi needs the table, whose ids pick the lattices")
    return arguments


def main() -> None:
    arguments = read_arguments()
    if arguments.table:
        table = read_table(arguments.table)
        table = table.matching((("topic", arguments.topic), ("topic", arguments.other_topic)))
        texts = dialogue_texts(table, arguments, "system", "user")
    else:
        target, dev, test = map(read_corpus, (arguments.target, arguments.dev, arguments.test))
        texts = Texts([read_corpus(path) for path in arguments.source], target, dev, {"test": test})
    models = dict(fitted(texts, None))
    perplexity_table(models, texts)
    graph_table(models, texts.tests["test"])
    if arguments.kaldi:
        vocabulary = lexicon_words(arguments.kaldi)
        models = dict(fitted(dialogue_texts(table, arguments, "user", "system"), vocabulary))
        ids = set(table.matching((("topic", arguments.topic),)).column("id"))
        error_table(models, arguments.kaldi, ids)


if __name__ == "__main__":
    run_study(main)
