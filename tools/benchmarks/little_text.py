"""What `adapt` does with 1 to 1,000 lines of words, names and commands, on ../shared/kaldi.

The lists are synthetic. General perplexity is the worse of two real texts: the transcripts of
kaldi/test, and Switchboard's test rows. `inside` is the median gain of a line within a sentence.
"""

import argparse
import logging
import random
from collections.abc import Callable
from pathlib import Path

import numpy as np

import wfstadapt as wa
from wfstadapt.adapt.domain.judging import perplexities
from wfstadapt.cli.report import format_table

SHARED = Path(__file__).resolve().parents[3] / "shared"
VERBS = "open close start stop show play call find read lock check send set cancel turn mute"


def line_makers(known: list[str], rng: random.Random) -> dict[str, Callable[[], str]]:
    """`known` is the base's words, likeliest first."""

    def new() -> str:
        return "".join(rng.choice("bdfklmprstvz") + rng.choice("aeiou") for _ in range(4))

    def old() -> str:
        return rng.choice(known)

    def verb() -> str:
        return rng.choice(VERBS.split())

    names, things = [rng.choice([new, old])() for _ in range(120)], known[300:3000]
    commonest = iter(known)
    return {
        "new words": new,
        "known words": old,
        "mixed words": lambda: rng.choice([new, old])(),
        "commonest words": lambda: next(commonest),
        "names": lambda: f"{rng.choice(names[:50])} {rng.choice(names[50:])}",
        "commands": lambda: " ".join(
            [verb(), *rng.choice([["the"], ["my"], []]), *rng.sample(things, rng.randint(1, 3))]
        ),
        "commands of one pattern": lambda: f"please {verb()} the {rng.choice(things)}",
        "sentences of one pattern": lambda: f"can you {verb()} the {rng.choice(things)} for me",
    }


def log10_gains(base: wa.LanguageModel, model: wa.LanguageModel, lines: list[str]) -> np.ndarray:
    text = wa.Corpus.from_sentences(lines)
    return wa.score(model, text).sentence_log10() - wa.score(base, text).sentence_log10()


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--shared", type=Path, default=SHARED)
    shared = options.parse_args().shared
    logging.disable(logging.WARNING)
    base = wa.load_language_model(shared / "kaldi/base.arpa.gz")
    general = [
        wa.read_corpus(shared / "kaldi/test"),
        wa.read_corpus(shared / "corpora/switchboard.tsv.gz", wa.TextOptions((("split", "test"),))),
    ]
    ranked = np.argsort(-base.as_ngram().log10[1 : len(base.vocabulary) + 1], kind="stable")
    known = [base.vocabulary[i] for i in ranked.tolist() if i > 2]
    rows = []
    for kind, make in line_makers(known, random.Random(0)).items():
        made: dict[str, None] = {}
        for size in (1, 10, 100, 1000):
            while len(made) < size:
                made[make()] = None
            lines = list(made)
            result = wa.adapt_to_domain(base, [wa.Corpus.from_sentences(lines)])
            pairs = [perplexities(base, result.model, text) for text in general]
            inside = log10_gains(base, result.model, [f"we said {x} to them" for x in lines])
            drawn = result.general_perplexities
            rows.append(
                {
                    "kind": kind,
                    "lines": size,
                    "taken_as": "list" if result.phrases else "text",
                    "least_gain": 10 ** log10_gains(base, result.model, lines).min(),
                    "inside": 10 ** np.median(inside),
                    "general_rise_%": max(100 * (new / old - 1) for old, new in pairs),
                    "reported_rise_%": 100 * (drawn[1] / drawn[0] - 1),
                }
            )
    print(format_table(rows))


if __name__ == "__main__":
    main()
