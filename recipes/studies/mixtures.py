"""Every way to mix base.arpa.gz and domain.arpa.gz: size, build time, perplexity and error rate.

Weights and the switch cost are tuned on dev, and the figures are from test. Each G is applied to
the base model's lattices as a decoder would apply it, by its cheapest path.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pywrapfst
from study import SYNTHETIC, Decoded, parser, print_table, reported, run_study, write_g

from wfstadapt import (
    GraphOptions,
    LanguageModel,
    Lattice,
    Mixture,
    Product,
    RescoreOptions,
    bayes_merged,
    compile_lang,
    load_decoder_model,
    load_language_model,
    read_corpus,
    read_lang,
    read_symbols,
    rescore,
    score,
    tune_product,
    tune_weights,
)

SWITCH_COSTS = (0.0, 1.0, 3.0)
LM_WEIGHT = RescoreOptions().lm_weight
# Every sentence costs nothing, so rescoring with it only takes the old model out.
FREE_MODEL = "\\data\\\nngram 1=3\n\n\\1-grams:\n0 <unk>\n-99 <s>\n0 </s>\n\n\\end\\\n"


def acceptor(lattice: Lattice) -> pywrapfst.VectorFst:
    """A lattice's final weights are arcs with a negative target. Here they lead to a new state."""
    fst, end = pywrapfst.VectorFst(), lattice.states
    fst.add_states(end + 1)
    fst.set_start(0)
    fst.set_final(end)
    sources = np.repeat(np.arange(end), np.diff(lattice.first_arc))
    costs = lattice.graph_cost + lattice.acoustic_cost / LM_WEIGHT
    columns = (sources, lattice.label, costs, np.where(lattice.target < 0, end, lattice.target))
    for source, label, cost, target in zip(*(column.tolist() for column in columns), strict=True):
        fst.add_arc(source, pywrapfst.Arc(label, label, cost, target))
    return fst


class GraphRescorer:
    """Finds each lattice's best path through a G, with the old model taken out.

    `rescore` would keep every path, and under a union two word sequences seldom share a state.
    """

    def __init__(self, decoded: Decoded) -> None:
        self.decoded = decoded
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "free.arpa").write_text(FREE_MODEL)
            free = load_language_model(Path(folder, "free.arpa"))
        unchecked = RescoreOptions(check=False)
        bare = rescore(decoded.lattices, decoded.words, decoded.old, free, None, unchecked)
        self._lattices = [(one.key, set(one.label.tolist()), acceptor(one)) for one in bare]

    def figures(self, folder: Path) -> dict[str, float]:
        """The size of the folder's G.fst, and the error rate under it."""
        words = self.decoded.words
        model = load_decoder_model(folder / "G.fst", read_symbols(folder / "words.txt"))
        known = {0, *words.labels_of(model.vocabulary.words).tolist()}
        g = pywrapfst.Fst.read(str(folder / "G.fst"))
        g = pywrapfst.convert(g, "vector").project("output").arcsort("ilabel")
        hypotheses = {}
        for key, labels, lattice in self._lattices:
            if unknown := [(label, words["<unk>"]) for label in labels - known]:
                lattice = lattice.copy().relabel_pairs(opairs=unknown)
            best = pywrapfst.shortestpath(pywrapfst.compose(lattice, g)).topsort()
            said = (arc.ilabel for state in best.states() for arc in best.arcs(state))
            hypotheses[key] = tuple(words.symbols[label] for label in said if label)
        size = model.describe()
        wer = self.decoded.errors(hypotheses).wer
        return {"states": size["states"], "arcs": size["arcs"], "WER": wer}

    def trial(self, build: Callable[[], LanguageModel], options: GraphOptions) -> dict[str, float]:
        """The figures of a model's G, with the time to make the model and write G."""
        with tempfile.TemporaryDirectory() as folder:
            started = time.process_time()
            write_g(build(), Path(folder), self.decoded.words, options)
            seconds = time.process_time() - started
            figures = self.figures(Path(folder))
        wer = figures.pop("WER")
        return {**figures, "CPU s": seconds, "WER": wer}


def best_switch_cost(mixture: Mixture, dev: Decoded) -> float:
    rescorer = GraphRescorer(dev)
    rates = {
        cost: rescorer.trial(lambda: mixture, GraphOptions("switching", cost))["WER"]
        for cost in SWITCH_COSTS
    }
    print_table("Switching on dev", [{"cost": c, "WER": rate} for c, rate in rates.items()])
    return min(rates, key=rates.__getitem__)


def forms(
    mixture: Mixture, product: Product, switch_cost: float
) -> dict[str, tuple[Callable[[], LanguageModel], GraphOptions]]:
    return {
        "merged": (lambda: mixture, GraphOptions()),
        "bayes": (lambda: bayes_merged(mixture.components, mixture.weights), GraphOptions()),
        "union": (lambda: mixture, GraphOptions("union")),
        "switching": (lambda: mixture, GraphOptions("switching", switch_cost)),
        "product": (lambda: product, GraphOptions("product")),
        "log-linear, merged": (lambda: product, GraphOptions()),
    }


def determinized_states(model: LanguageModel, options: GraphOptions, lang: Path) -> object:
    with tempfile.TemporaryDirectory() as folder:
        compile_lang(model, read_lang(lang), Path(folder, "lang"), options=options)
        checks = reported("check", Path(folder, "lang"), "--time-limit", 600)["checks"]
    check = next(check for check in checks if check["name"] == "L o G")
    return check["value"] or check["detail"]


def main(argv: list[str] | None = None) -> None:
    options = parser(__doc__)
    options.add_argument("--determinize", action="store_true", help="also build each L o G")
    arguments = options.parse_args(argv)
    kaldi = arguments.kaldi or options.error("give --kaldi")
    models = [load_language_model(kaldi / f"{name}.arpa.gz") for name in ("base", "domain")]
    dev, test = (Decoded(kaldi, name, "lat.gz", "lang/G.fst") for name in ("dev", "test"))
    tuning, text = read_corpus(kaldi / "dev"), read_corpus(kaldi / "test")
    mixture = Mixture(models, tune_weights(models, tuning))
    product = Product(models, tune_product(models, tuning))
    print(f"{SYNTHETIC}\nweights {mixture.weights.round(4)}, exponents {product.weights.round(4)}")

    exact = {
        "mixture at run time": mixture,
        "merged": mixture.as_ngram(),
        "bayes": bayes_merged(models, mixture.weights),
        "log-linear": product,
    }
    rows: list[dict[str, object]] = [
        {
            "model": name,
            "perplexity": score(model, text).perplexity(product.vocabulary).perplexity,
            "WER": test.errors(test.rescored(model)).wer,
        }
        for name, model in exact.items()
    ]
    print_table("Models, with perplexity over the words that both components have", rows)

    rescorer = GraphRescorer(test)
    rows = []
    for form, (build, how) in forms(mixture, product, best_switch_cost(mixture, dev)).items():
        rows.append({"G": form, **rescorer.trial(build, how)})
        if arguments.determinize:
            rows[-1]["det(L o G) states"] = determinized_states(build(), how, kaldi / "lang")
    print_table("Graphs", rows)


if __name__ == "__main__":
    run_study(main)
