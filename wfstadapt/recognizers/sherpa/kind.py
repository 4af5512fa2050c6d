"""A sherpa-onnx CTC model as a recogniser."""

import shlex
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.fst.transducer import read_fst
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.folder import CtcGraph, load_ctc_graph
from wfstadapt.graph.ctc.pieces import is_bracketed
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.recognizers.ctc.kind import CtcRecognizer
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.recognizers.sherpa.client import SherpaClient
from wfstadapt.recognizers.sherpa.graph import NO_WEIGHTS, reweighted, unweighted_graph
from wfstadapt.recognizers.sherpa.layout import GRAPHS, TOKENS, Layout, find_layout, networks
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.store.graphs import save_fst

_WORDS = "words.txt"


class SherpaCtc(CtcRecognizer[Layout]):
    kind = "sherpa-onnx"

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return bool(networks(folder)) and any(folder.glob(f"*{TOKENS}"))

    def _find_layout(self) -> Layout:
        return find_layout(self.folder)

    @property
    def _mistakes_the_blank(self) -> bool:
        """With a graph, its recogniser of whole utterances takes token 0 for the blank."""
        return self.tokens.blank != 0 and not self.layout.family.is_streaming

    def words(self) -> None:
        super().words()
        if self._mistakes_the_blank and not is_bracketed(first := self.tokens.names[0]):
            raise InputError(
                f"with a graph, sherpa-onnx would leave the token '{first}' out of the text",
                "Name a model whose token 0 is the blank or <unk>, as NeMo's with pieces are.",
                path=self.folder,
            )

    @property
    def _graph_name(self) -> str:
        return self.layout.graph.name if self.layout.graph else GRAPHS[-1]

    def _replaced_files(self) -> Collection[str]:
        # icefall's graph with no language model has the old words' numbers too.
        return [*GRAPHS, "HL.fst", _WORDS]

    def _write_own(
        self,
        folder: Path,
        model: LanguageModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        graph = unweighted_graph(model, self.tokens, lexicon, self.is_confined)
        if lexicon:
            note("sherpa-onnx prints tokens, so a word comes out as the lexicon spells it")
        if graph.ngrams and (kept := sum(graph.ngrams)) < (whole := sum(backoff_form(model).sizes)):
            note(f"the graph has {kept:,} of the model's {whole:,} n-grams")
        weighted = reweighted(graph, self.tokens, NO_WEIGHTS, weights)
        save_fst(weighted, folder / self._graph_name, graph.words)
        write_symbols(graph.words, folder / _WORDS)
        return [self._graph_name, _WORDS]

    def usage(self, copy: Path) -> str:
        graph, family = str(copy / self._graph_name), self.layout.family
        flag = "--ctc-graph" if family.is_streaming else "--ctc.graph"
        python = (
            f"pass ctc_graph={graph!r} to {family.factory}"
            if family.takes_graph
            else f"after r = ...{family.factory}(...), write\n"
            f"  r.config.ctc_fst_decoder_config.graph = {graph!r}\n"
            "  r.recognizer = type(r.recognizer)(r.config)"
        )
        blank = f"It then leaves {self.tokens.names[self.tokens.blank]} in the text: remove that. "
        return (
            "sherpa-onnx gains nothing unless it is told of the graph. "
            f"{blank * self._mistakes_the_blank}Give its programs {flag}={shlex.quote(graph)}; "
            f"in Python, {python}"
        )

    @cached_property
    def _graph(self) -> tuple[CtcGraph, CtcSearchOptions]:
        """With the weights that it has."""
        assert self.layout.graph is not None
        return load_ctc_graph(self.layout.graph), self.weights()

    def _save_graph(self, settings: Settings, path: Path) -> None:
        graph, weights = self._graph
        save_fst(reweighted(graph, self.tokens, weights, self.weights(settings)), path, graph.words)

    def keep(self, settings: Settings) -> None:
        assert self.layout.graph is not None
        self._save_graph(settings, self.layout.graph)
        super().keep(settings)

    def _check_graph(self, path: Path) -> None:
        """sherpa-onnx would crash on it, or read beyond the network's output."""
        with open_source(path) as source:
            labels = read_fst(source).ilabel
            if not len(labels) or labels.min() < 0 or labels.max() > len(self.tokens.names):
                raise InputError(f"this graph is not for the tokens of {TOKENS}", "Remove it.")

    def client(self, settings: Settings | None = None) -> Client:
        if settings:
            with TemporaryDirectory() as scratch:
                self._save_graph(settings, graph := Path(scratch, GRAPHS[-1]))
                return SherpaClient(self.layout, self.tokens, graph)
        if self.layout.graph:
            self._check_graph(self.layout.graph)
        return SherpaClient(self.layout, self.tokens, self.layout.graph)
