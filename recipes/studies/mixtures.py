"""Every way to mix base.arpa.gz and domain.arpa.gz: size, build time, perplexity and error rate.

Weights and the switch cost are tuned on dev, and the figures are from test. Each G is applied to
the base model's lattices as a decoder would apply it, by its cheapest path.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from study import SYNTHETIC, Decoded, parser, print_table, run_study

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import ARC, Fst
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.graph.grammar import Grammar, GraphOptions, grammar_of
from wfstadapt.graph.lang.determinizing import Limits, check_determinizable
from wfstadapt.graph.lang.folder import read_lang, with_grammar
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lattice.paths import LM_WEIGHT
from wfstadapt.lattice.rescoring import RescoreOptions, rescore
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.lm.mix.bayes import bayes_merged
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product, tune_product
from wfstadapt.lm.mix.weights import tune_weights
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.scoring import score
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.loading import load_language_model

SWITCH_COSTS = (0.0, 1.0, 3.0)


class GraphRescorer:
    """Finds each lattice's best path through a G, with the old model taken out.

    `rescore` would keep every path, and under a union two word sequences seldom share a state.
    """

    def __init__(self, decoded: Decoded) -> None:
        self.decoded = decoded
        vocabulary = Vocabulary()
        trie = Trie.of_words(len(vocabulary))
        free = NgramModel(vocabulary, trie, np.zeros(len(trie), "f"), np.zeros(1, "f"))
        unchecked = RescoreOptions(check=False)
        self._lattices = list(
            rescore(decoded.lattices, decoded.words, decoded.old, free, None, unchecked)
        )

    def error_rate(self, grammar: Grammar) -> float:
        openfst, words = import_pywrapfst(), self.decoded.words
        g = to_openfst(grammar.fst).project("output").arcsort("ilabel")
        read_as = np.full(grammar.words.next_label, words.labels_of(["<unk>"])[0])
        read_as[grammar.fst.olabel], read_as[0] = grammar.fst.olabel, 0
        hypotheses = {}
        for lattice in self._lattices:
            arcs = np.zeros(len(lattice.label), ARC)
            arcs["ilabel"], arcs["olabel"] = lattice.label, read_as[lattice.label]
            arcs["weight"] = lattice.graph_cost + lattice.acoustic_cost / LM_WEIGHT
            arcs["target"] = np.where(lattice.target == FINAL, lattice.states, lattice.target)
            final = np.append(np.full(lattice.states, np.inf), 0).astype(np.float32)
            first_arc = np.append(lattice.first_arc, len(arcs)).astype(np.int64)
            paths = openfst.compose(to_openfst(Fst(0, final, first_arc, arcs)), g)
            best = from_openfst(openfst.shortestpath(paths).topsort())
            hypotheses[lattice.key] = tuple(words.symbols[x] for x in best.ilabel.tolist() if x)
        return self.decoded.errors(hypotheses).wer


def best_switch_cost(mixture: Mixture, dev: Decoded) -> float:
    rescorer = GraphRescorer(dev)
    rates = {
        cost: rescorer.error_rate(grammar_of(mixture, dev.words, GraphOptions("switching", cost)))
        for cost in SWITCH_COSTS
    }
    print_table("Switching on dev", [{"cost": c, "WER": rate} for c, rate in rates.items()])
    return min(rates, key=rates.__getitem__)


def builders(
    mixture: Mixture, product: Product, words: SymbolTable, switch_cost: float
) -> dict[str, Callable[[], Grammar]]:
    return {
        "merged": partial(grammar_of, mixture, words),
        "bayes": lambda: grammar_of(bayes_merged(mixture.components, mixture.weights), words),
        "union": partial(grammar_of, mixture, words, GraphOptions("union")),
        "switching": partial(grammar_of, mixture, words, GraphOptions("switching", switch_cost)),
        "product": partial(grammar_of, product, words, GraphOptions("product")),
        "log-linear, merged": partial(grammar_of, product, words),
    }


def determinized_states(grammar: Grammar, lang: Path) -> object:
    lexicon = with_grammar(read_lang(lang), grammar).fst("L_disambig.fst")
    check = check_determinizable(lexicon, grammar.fst, Limits(seconds=600))
    return check.value if check.verdict.name == "OK" else check.detail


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
    for form, build in builders(
        mixture, product, test.words, best_switch_cost(mixture, dev)
    ).items():
        started = time.process_time()
        grammar = build()
        seconds = time.process_time() - started
        size = {"states": grammar.fst.states, "arcs": len(grammar.fst.arcs)}
        rows.append({"G": form, **size, "CPU s": seconds, "WER": rescorer.error_rate(grammar)})
        if arguments.determinize:
            rows[-1]["det(L o G) states"] = determinized_states(grammar, kaldi / "lang")
    print_table("Graphs", rows)


if __name__ == "__main__":
    run_study(main)
