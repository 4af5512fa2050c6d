"""A sherpa-onnx CTC model as a recogniser."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.fst.transducer import Fst, read_fst, write_fst
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.folder import CtcGraph, load_ctc_graph
from wfstadapt.graph.ctc.pieces import is_bracketed
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.recognizers.ctc.kind import CtcRecognizer
from wfstadapt.recognizers.ctc.tokenizers import tokens_with_tokenizer
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.recognizers.sherpa.client import SherpaClient
from wfstadapt.recognizers.sherpa.graph import NO_WEIGHTS, reweighted, unweighted_graph
from wfstadapt.recognizers.sherpa.layout import GRAPHS, TOKENS, find_layout, networks
from wfstadapt.search.options import CtcSearchOptions

_WORDS = "words.txt"


def _save(fst: Fst, path: Path) -> None:
    with open_sink(path) as sink:
        write_fst(fst, sink)


class SherpaCtc(CtcRecognizer):
    kind = "sherpa-onnx"

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.layout = find_layout(folder)

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return bool(networks(folder)) and any(folder.glob(f"*{TOKENS}"))

    def _read_tokens(self) -> Tokens:
        return tokens_with_tokenizer(self.folder / TOKENS)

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

    def _needed_files(self) -> Iterable[Path]:
        return [self.layout.model, self.folder / TOKENS]

    def _replaced_files(self) -> Collection[str]:
        # icefall's graph with no language model has the old words' numbers too.
        return [*GRAPHS, "HL.fst", _WORDS]

    def _write_own(
        self,
        folder: Path,
        model: NgramModel,
        weights: CtcSearchOptions,
        lexicon: Sequence[Pronunciation],
    ) -> list[str]:
        graph = unweighted_graph(model, self.tokens, lexicon)
        if lexicon:
            note("sherpa-onnx prints tokens, so a word comes out as the lexicon spells it")
        if graph.ngrams and (kept := sum(graph.ngrams)) < sum(model.sizes):
            note(f"the graph has {kept:,} of the model's {sum(model.sizes):,} n-grams")
        name = self.layout.graph.name if self.layout.graph else GRAPHS[-1]
        _save(reweighted(graph, self.tokens, NO_WEIGHTS, weights), folder / name)
        write_symbols(graph.words, folder / _WORDS)
        if self.layout.graph is None:
            note(
                f"sherpa-onnx loads a graph only if told to: give your program the new {name} as "
                "--ctc.graph (streaming: --ctc-graph), or as ctc_fst_decoder_config.graph"
            )
        if self._mistakes_the_blank:
            blank = self.tokens.names[self.tokens.blank]
            note(f"with a graph, sherpa-onnx leaves {blank} in this model's text: remove it there")
        return [name, _WORDS]

    @cached_property
    def _graph(self) -> tuple[CtcGraph, CtcSearchOptions]:
        """With the weights that it has."""
        assert self.layout.graph is not None
        return load_ctc_graph(self.layout.graph), self.weights()

    def _save_graph(self, settings: Settings, path: Path) -> None:
        graph, weights = self._graph
        _save(reweighted(graph, self.tokens, weights, self.weights(settings)), path)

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
