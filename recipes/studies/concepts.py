"""Kilgour et al., "Multi Domain Language Model Adaptation using Explicit Semantic Analysis".

Prints the paper's tables 1 and 2 with our figures beside them, and what each change to its method
is worth. Everything is tuned on the dev rows. Two-pass figures and word error rates need --kaldi.

    python recipes/studies/concepts.py $CORPORA/sgd.tsv.gz --kaldi $LATTICES
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from study import SYNTHETIC, Decoded, parser, print_table, run_study
from topic_data import TopicData, add_table_arguments, change, read_topic_data

from wfstadapt import ConceptOptions, LanguageModel, fit_concepts, load_language_model

# By utterances of history: single pass, two-pass.
TABLE_1 = [(147.30, 118.54), (124.65, 120.09), (123.96, 120.70), (124.06, 121.94), (123.99, 122.08)]
PAPER = ConceptOptions(weighting="similarity", mu=0.8, pool=False)
STEPS = {
    "the paper's, μ = 0.8": PAPER,
    "+ μ tuned": replace(PAPER, mu=None, constant_mu=True),
    "+ μ follows the match": replace(PAPER, mu=None),
    "+ sharpened cosines": ConceptOptions(weighting="sharpened"),
    "+ EM (the default)": ConceptOptions(),
    "the default, but log counts": ConceptOptions(term_weight="log"),
}


class Study:
    def __init__(self, data: TopicData, dev: Decoded | None, test: Decoded | None) -> None:
        self.data = data
        self.dev_heard, self.test_heard = dev and dev.first_pass, test and test.first_pass
        self.baseline = data.test.perplexity(data.base)

    def fit(self, base: LanguageModel, options: ConceptOptions) -> Any:
        train, dev = self.data.train, self.data.dev
        paths, contexts = train.table.column(self.data.by), dev.contexts(self.dev_heard)
        return fit_concepts(paths, train.corpus, base, dev.corpus, contexts, options)

    def tuned(self, options: ConceptOptions) -> Any:
        """Over a trigram of the concepts' own text, which leaves nothing to pool."""
        return self.fit(self.data.base, replace(options, pool=False, two_pass=bool(self.dev_heard)))

    def shown(self, fitted: Any) -> list[str | None]:
        """Test perplexity in a single pass, and in two."""
        adapter, test = fitted.adapter, self.data.test
        single = test.perplexity(adapter)
        double = adapter.two_pass and test.perplexity(adapter, self.test_heard)
        return [
            value and f"{value:.2f} ({change(value, self.baseline)})" for value in (single, double)
        ]

    def history_table(self) -> None:
        rows = []
        for history, theirs in enumerate(TABLE_1):
            options = replace(STEPS["+ μ tuned"], history=history)
            ours = self.shown(self.tuned(options))
            paper = [f"{value:.2f} ({change(value, TABLE_1[0][0])})" for value in theirs]
            rows.append(
                {
                    "history": history,
                    "single pass: paper": paper[0],
                    "ours": ours[0],
                    "two-pass: paper": paper[1],
                    "ours ": ours[1],
                }
            )
        print_table("Table 1: test perplexity with the paper's weights and a tuned μ", rows)

    def method_table(self) -> None:
        rows = []
        for name, options in STEPS.items():
            fitted = self.tuned(options)
            single, double = self.shown(fitted)
            rows.append(
                {
                    "weights": name,
                    "history": fitted.single_pass.weighting.history,
                    "single pass: dev": fitted.single_pass.perplexity,
                    "test": single,
                    "two-pass: dev": fitted.two_pass and fitted.two_pass.perplexity,
                    "test ": double,
                }
            )
        print_table("Beyond the paper: perplexity with the history tuned too", rows)

    def error_table(self, test: Decoded, base_path: Path) -> None:
        base = load_language_model(base_path)
        paper, ours, longer = (
            self.fit(base, options).adapter
            for options in (replace(PAPER, history=0), ConceptOptions(), ConceptOptions(order=4))
        )
        systems = [
            ("the paper's: two-pass, μ = 0.8", 31.0, paper),
            ("default, single pass", None, replace(ours, two_pass=None)),
            ("default, two-pass", None, ours),
            ("a 4-gram of all the text mixed in, no concepts", 31.4, longer.base),
            ("order 4, two-pass", None, longer),
        ]
        columns = self.data.test.columns(without=self.data.by)
        before = test.errors(test.first_pass)
        rows = [{"system": "first pass", "paper": 31.5, "WER": before.wer, "errors": before.errors}]
        for name, theirs, model in systems:
            figures = test.figures(test.rescored(model, columns), test.first_pass)
            fewer = change(figures["errors"], max(before.errors, 1))
            rows.append({"system": name, "paper": theirs, **figures, "change": fewer})
        print_table(f"Table 2: test word error rate. {SYNTHETIC}", rows)


def main() -> None:
    arguments = parser(__doc__)
    add_table_arguments(arguments)
    given = arguments.parse_args()
    data = read_topic_data(given)
    dev = test = None
    if given.kaldi:
        dev, test = Decoded(given.kaldi, "dev"), Decoded(given.kaldi, "test")
        if test.first_pass.keys().isdisjoint(data.test.table.columns.get("id", ())):
            raise SystemExit(f"the lattices in {given.kaldi} are not of the rows of {given.table}")
    study = Study(data, dev, test)
    print(f"{data.name}: {len(study.tuned(replace(PAPER, history=0)).adapter.concepts)} concepts")
    study.history_table()
    study.method_table()
    if test:
        study.error_table(test, given.kaldi / "mix.arpa.gz")


if __name__ == "__main__":
    run_study(main)
