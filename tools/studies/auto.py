"""`adapt --auto` beside the plain mixture, and each of its candidates alone, on real speech.

usage: auto.py GENERAL SPEECH CORPORA {candidates,results,noisy} [SET...] [--models DIR]

GENERAL is the general model. SPEECH holds vocab.json and a folder for each set, with documents/,
and in dev/ and test/ a wav2vec2.npz and `text`. The set `orders` has `slots` in place of `text`,
and accepted.py scores it; `earnings` has only documents. CORPORA is as in recipes/studies.
"""

import argparse
import runpy
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import product
from pathlib import Path

import numpy as np

import wfstadapt as wa
from wfstadapt.adapt.auto.folds import Part, token_row
from wfstadapt.adapt.auto.history_weights import HistoryWeights, token_kinds
from wfstadapt.adapt.auto.selection import UNITS, Selection
from wfstadapt.adapt.auto.trials import Settings, Trials
from wfstadapt.adapt.domain.judging import perplexities
from wfstadapt.lattice.word_alignment import count_edits
from wfstadapt.lm.mix.held_out import tuned_weights
from wfstadapt.lm.ngram.sampling import sample_sentences

sys.path.insert(0, str(Path(__file__).parents[2] / "recipes/studies"))
from study import print_table, run_study

# The scale, and the penalties for words, blanks and separators.
GRIDS = {
    "learners": [(0.5, 0, 1.5, 2), (0.5, 2, 2, 0), (0.65, 1, 1.5, 0), (0.6, -1, 1, 3)],
    "orders": [(0.2, 0, 4, 0), (0.2, -2, 3, 3), (0.3, 0, 4, 0), (0.3, -2, 3, 2), (0.3, -1, 4, 2)],
}
CLEAR_SPEECH = [(0.6, 1, 1, 0), (0.7, 0, 1, 1), (0.85, 1, 0, 0), (0.85, 0, 1, 2), (1.0, 1, 1, 0)]
# Each candidate is tried at one setting.
FOR_CANDIDATES = {"novels": (0.85, 1, 0), "learners": (0.6, 0.5, 1), "orders": (0.3, 0, 3)}


def weights_of(search: wa.CtcSearch) -> str:
    own = search.options
    return f"{own.acoustic_scale}, {own.word_penalty}, {own.blank_penalty}, {own.separator_penalty}"


class Domain:
    def __init__(self, base: wa.NgramModel, folder: Path) -> None:
        self.base, self.folder, self.name = base, folder, folder.name
        table = wa.prepare(folder / "documents", base, readings="all")
        text = wa.Corpus.from_sentences(table.column("text"))
        self.part = Part.of(text, np.array(table.column("weight"), float), table.column("document"))
        if (folder / "dev/text").exists():
            self.dev = wa.read_corpus(folder / "dev")
            self.tunes = {"": None, " --tune": self.dev}
        else:
            units = self.part.documents if self.name == "earnings" else np.arange(len(text))
            out = units % (25 if self.name == "earnings" else 5) == 3
            self.dev, self.tunes = text.select(out), {"": None}
            self.rest = self.part.select(~out)
        self.matrices = cache(lambda split: list(wa.read_matrices(folder / split / "wav2vec2.npz")))

    def adapted(self, part: Part, tune: wa.Corpus | None, auto: bool) -> wa.NgramModel:
        more = {"sentence_weights": [part.weights], "documents": [part.documents.tolist()]}
        return wa.adapt_to_domain(self.base, [part.text], tune, auto=auto, **more).model

    def perplexity(self, model: wa.NgramModel) -> float:
        return perplexities(self.base, model, self.dev)[1]

    def search(self, model: wa.NgramModel) -> wa.CtcSearch:
        return wa.CtcSearch(model, wa.Tokens.read(self.folder.parent / "vocab.json"))

    def grid(self) -> list[wa.CtcSearchOptions]:
        points = GRIDS.get(self.name, CLEAR_SPEECH)
        return [wa.CtcSearchOptions(a, w, b, separator_penalty=s) for a, w, b, s in points]

    def errors(self, search: wa.CtcSearch, split: str) -> float:
        results = search.decode_all(self.matrices(split))
        return self.errors_of({result.key: result.words for result in results}, split)

    def errors_of(self, heard: Mapping[str, Sequence[str]], split: str) -> float:
        """The percentage of word errors, or of orders that are not understood."""
        if self.name != "orders":
            return wa.word_errors(wa.read_transcripts(self.folder / split / "text"), heard).wer
        lines = (self.folder / split / "slots").read_text().splitlines()
        labels = {key: s for key, _, s in (line.partition(" ") for line in lines) if key in heard}
        return 100 - self._accepted(labels, {key: " ".join(words) for key, words in heard.items()})

    @cached_property
    def _accepted(self) -> Callable[[dict[str, str], dict[str, str]], float]:
        return runpy.run_path(str(self.folder / "accepted.py"))["accepted"]

    def _expected_errors(self, search: wa.CtcSearch) -> float:
        """On dev, and smoother than a count. Costs get one scale, or the largest would win."""
        said = None if self.name == "orders" else wa.read_transcripts(self.folder / "dev/text")
        total = 0.0
        for result in search.decode_all(self.matrices("dev"), True):
            best, key = result.nbest(20), result.key
            costs = np.array([h.cost - best[0].cost for h in best]) / search.options.acoustic_scale
            errors = [
                sum(count_edits(said[key], h.words))
                if said
                else self.errors_of({key: h.words}, "dev")
                for h in best
            ]
            total += np.average(errors, weights=np.exp(-0.4 * costs))
        return total

    def tuned(self, search: wa.CtcSearch) -> wa.CtcSearch:
        return min((search.changed(options=one) for one in self.grid()), key=self._expected_errors)

    def tested(self, model: wa.NgramModel) -> dict[str, object]:
        search = self.tuned(self.search(model))
        errors = {f"{split} errors %": self.errors(search, split) for split in ("dev", "test")}
        return {"decoder": weights_of(search)} | errors


def candidate_models(domain: Domain) -> Iterator[tuple[str, wa.NgramModel]]:
    """Each is the plain mixture with one change, and has its weights tuned on dev."""
    base, dev, part = domain.base, domain.dev, getattr(domain, "rest", domain.part)
    trials, plain = Trials(base, [part], dev, None), Settings(3, "kn")
    changes = {
        "plain": plain,
        "order 4": replace(plain, order=4),
        "Witten-Bell": replace(plain, smoothing="wb"),
        "Katz": replace(plain, smoothing="katz"),
        "rescaling": replace(plain, exponent=0.7),
        **{f"1/4 by {u}": replace(plain, selections=((0, Selection(u, 0.25)),)) for u in UNITS},
    }
    for name, settings in changes.items():
        weights = HistoryWeights.constant(trials.trial(settings).weights)
        yield name, weights.merged(trials.final_models(settings))
    models = trials.final_models(plain)
    terms = np.stack([token_row(model, dev) for model in models])
    known, overall = terms.any(axis=0), trials.trial(plain).weights
    by_history = HistoryWeights.tuned(terms[:, known], token_kinds(models, dev)[known], overall)
    yield "weights by history", by_history.merged(models)

    def mixed(*more: wa.LanguageModel) -> wa.NgramModel:
        every = [*models, *more]
        return wa.Mixture(
            every, tuned_weights([np.stack([token_row(m, dev) for m in every])])
        ).as_ngram()

    if 1 < (count := part.documents.max() + 1) < 20:
        each = (part.select(part.documents == i).model(3, "kn") for i in range(count))
        yield "a model for each document", mixed(*each)
    if len(part.text.tokens) < 100_000:
        options = wa.ClassOptions(classes=200, target_weight=30, smoothing="kn", word_weight=0)
        classes = wa.fit_classes([sample_sentences(base, 10_000)], part.text, options=options)
        yield "200 word classes", mixed(classes.as_ngram())


def candidates(domain: Domain, _: argparse.Namespace) -> Iterator[dict[str, object]]:
    for name, model in candidate_models(domain):
        row = {"model": name, "dev perplexity": domain.perplexity(model)}
        if weights := FOR_CANDIDATES.get(domain.name):
            search = domain.search(model).changed(options=wa.CtcSearchOptions(*weights))
            row["dev errors %"] = domain.errors(search, "dev")
        yield row


def results(domain: Domain, args: argparse.Namespace) -> Iterator[dict[str, object]]:
    general = wa.read_corpus(
        args.corpora / "switchboard.tsv.gz", wa.TextOptions((("split", "dev"),))
    )
    part = domain.part if domain.name != "earnings" else domain.rest
    for (flag, tune), auto in product(domain.tunes.items(), (False, True)):
        start = time.process_time()
        model = domain.adapted(part, tune, auto)
        row = {"model": ("auto" if auto else "plain") + flag, "CPU s": time.process_time() - start}
        if domain.name != "orders":
            row["dev perplexity"] = domain.perplexity(model)
        before, after = perplexities(domain.base, model, general)
        if args.models:
            wa.save_model(
                model, args.models / f"{row['model'].replace(' --', '-')}-{domain.name}.lm"
            )
        tested = domain.tested(model) if domain.name != "earnings" else {}
        yield row | {"general loss": after / before} | tested


def noisy(domain: Domain, args: argparse.Namespace) -> Iterator[dict[str, object]]:
    """Brown and sgd are nine times as long as six of the books."""
    clean = domain.part.select(np.isin(domain.part.documents, [0, 3, 6, 8, 9, 11]))
    others = [wa.read_corpus(args.corpora / f"{name}.tsv.gz") for name in ("brown", "sgd")]
    documents = [np.full(len(text), 100 + i, np.int32) for i, text in enumerate(others)]
    mixed = Part(
        wa.Corpus.concatenate([clean.text, *others]),
        np.concatenate([clean.weights, *(np.ones(len(text)) for text in others)]),
        np.concatenate([clean.documents, *documents]),
    )
    rows = (
        ("clean, auto", clean, True),
        ("noisy, plain", mixed, False),
        ("noisy, auto", mixed, True),
    )
    for name, part, auto in rows:
        model = domain.adapted(part, domain.dev, auto)
        yield {"model": name, "dev perplexity": domain.perplexity(model)} | domain.tested(model)


def main() -> None:
    studies = {study.__name__: study for study in (candidates, results, noisy)}
    parser = argparse.ArgumentParser(usage=__doc__)
    for name in ("general", "speech", "corpora"):
        parser.add_argument(name, type=Path)
    parser.add_argument("study", choices=list(studies))
    parser.add_argument("sets", nargs="*", default=["novels"])
    parser.add_argument("--models", type=Path, help="a folder to keep the models of `results` in")
    args = parser.parse_args()
    base = wa.load_model(args.general)
    for name in args.sets:
        print_table(name, list(studies[args.study](Domain(base, args.speech / name), args)))


if __name__ == "__main__":
    run_study(main)
