"""A recogniser with HCLr.fst and Gr.fst, which its decoder composes as it runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from wfstadapt import progress
from wfstadapt.errors import error_context, note
from wfstadapt.formats.fst.lookahead import LookaheadFst, read_lookahead_fst, write_lookahead_fst
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable, write_symbols
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved
from wfstadapt.formats.messages import listing
from wfstadapt.graph.hclg.building import build_hcl, relabelled
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.recognizers.kaldi.base import KaldiBased
from wfstadapt.recognizers.kaldi.files import write_rows
from wfstadapt.recognizers.kaldi.lexicon import Lexicon, NewEntry
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph
from wfstadapt.recognizers.vosk.contexts import Contexts
from wfstadapt.recognizers.vosk.grafting import graft
from wfstadapt.recognizers.vosk.pair import RELABELLING, Labels, read_gr, write_gr


class LookaheadRecognizer(KaldiBased):
    @property
    def _hcl_path(self) -> Path:
        return self.files.graph / "HCLr.fst"

    @cached_property
    def hcl(self) -> LookaheadFst:
        with open_source(self._hcl_path) as source:
            return read_lookahead_fst(source)

    @cached_property
    def _gr(self) -> tuple[Fst, bool]:
        return read_gr(self.files.graph / "Gr.fst")

    @cached_property
    def table(self) -> SymbolTable:
        return self._gr[0].output_symbols or self.words_file()

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.table, *self.hcl, self._gr[0], self.files.graph)

    @cached_property
    def _graph(self) -> PhoneGraph:
        with error_context(self._hcl_path):
            return PhoneGraph.of(self.hcl.fst, self.transitions)

    @cached_property
    def _contexts(self) -> Contexts:
        with error_context(self._hcl_path):
            return Contexts(self._graph)

    def first_pass(self) -> Fst:
        g = self._gr[0]
        arcs = g.arcs.copy()
        arcs["ilabel"] = g.olabel
        return Fst(g.start, g.final, g.first_arc, arcs)

    def words(self) -> set[str]:
        sayable = (self.labels.inner[self.table.labels] != NO_LABEL).tolist()
        return {w for w, can in zip(self.table, sayable, strict=True) if can and not is_reserved(w)}

    def pronunciations(self) -> Iterable[Pronunciation]:
        outer = self.labels.outer().tolist()
        with error_context(self._hcl_path), progress.stage("reading the lexicon from the graph"):
            spoken = self._graph.pronunciations()
        return self.named(sorted((outer[word], phones) for word, phones in spoken))

    @property
    def why_no_new_words(self) -> str | None:
        if self.files.tree.is_file() or self._contexts.are_left_pairs:
            return None
        return (
            "its phones depend on more than the one before, "
            f"and it has no {self.files.name(self.files.tree)} to tell how"
        )

    def _entries(self, new: Sequence[Pronunciation]) -> tuple[Labels, list[NewEntry]]:
        """In HCLr's labels. Words that begin alike get neighbouring ones, as look-ahead needs."""
        labels = self.labels.extended([e.word for e in sorted(new, key=self.phones.numbers)])
        inner = {entry.word: int(labels.inner[labels.table[entry.word]]) for entry in new}
        entries = self.phones.entries(new, inner)
        if old := [entry.word for entry in entries if entry.word < self.labels.free]:
            present = self._graph.sentences(np.array(old, np.int32))
            entries = [entry for entry in entries if entry[:2] not in present]
        return labels, entries

    def _grafted(self, labels: Labels, entries: Sequence[NewEntry]) -> tuple[Fst, Record]:
        if self.tree and not self._contexts.adopt(self.tree):
            note(f"{self.files.tree} does not fit the graph, and was not used")
        hcl, inexact = graft(self.hcl.fst, self._graph, self._contexts, entries)
        names = [labels.table.symbols[label] for label in labels.outer()[sorted(inexact)].tolist()]
        if names:
            note(
                f"{len(names)} of the new words have a phone in a context that the graph does not "
                f"show, and the most similar one stands in: {listing(names)}"
            )
        return hcl, {"graph": "grafted", "inexact_words": len(names)}

    def _rebuilt(self, labels: Labels, entries: Sequence[NewEntry], graph: Path) -> Fst:
        """From the graph's own lexicon and the tree. Words keep their labels and costs."""
        assert self.tree is not None
        lexicon = Lexicon.of_hcl(self._graph).extended(entries)
        said = labels.outer()[[chain.word for chain in lexicon.chains]]
        lost = self.words() - {labels.table.symbols.get(label) for label in said.tolist()}
        if lost:
            note(f"the new graph lacks what were loops of phones: {listing(sorted(lost))}")
        hmms = Hmms(self.transitions, self.tree, self_loop_scale=self._graph.self_loop_scale)
        hcl = build_hcl(*lexicon.fst(max(self.transitions.topology) + 1), hmms, labels.free)
        write_rows(graph / "disambig_tid.int", hcl.disambiguation_ids[:, None].tolist())
        return relabelled(hcl.fst, np.argsort(hcl.labels).astype(np.int32), "olabel")

    def _write_hcl(self, graph: Path, labels: Labels, entries: Sequence[NewEntry]) -> Record:
        with error_context(self._hcl_path), progress.stage("adding words to the graph"):
            if self._contexts.are_left_pairs:
                hcl, record = self._grafted(labels, entries)
            else:
                hcl, record = self._rebuilt(labels, entries, graph), {"graph": "built"}
        with open_sink(graph / "HCLr.fst") as sink:
            write_lookahead_fst(hcl, self.hcl.final_label, sink)
        outer = labels.outer()
        entries = [entry._replace(word=int(outer[entry.word])) for entry in entries]
        self.extend_alignment_lexicon(graph, entries, labels.table)
        if (graph / "words.txt").is_file():
            write_symbols(labels.table, graph / "words.txt")
        return record

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        self.check_new(new)
        files, graph = self.files, folder / self.files.name(self.files.graph)
        labels, entries = self._entries(new) if new else (self.labels, [])
        if not entries and self.is_own(model):
            # Writing it again would round its weights, which tips the decoder's close calls.
            files.copy(folder, [])
            return {"graph": "kept", "rescoring": self.rescores, "new_pronunciations": 0}
        grammar, whole = self.passes(model, labels.table)
        stale = [files.graph / "Gr.fst", *([self._hcl_path] if entries else [])]
        files.copy(folder, [*stale, *self.outdated(whole, labels is not self.labels)])
        record = self._write_hcl(graph, labels, entries) if entries else {"graph": "kept"}
        (old, was_compact), gr = self._gr, labels.gr(grammar.fst)
        table = labels.table if old.output_symbols else None
        gr = replace(gr, input_symbols=table if old.input_symbols else None, output_symbols=table)
        write_gr(gr, graph / "Gr.fst", was_compact)
        sayable = np.flatnonzero(labels.inner != NO_LABEL)
        # Where Gr.fst does not show how all words are numbered, the list must.
        if not labels.are_the_same and (entries or not np.isin(sayable, grammar.fst.ilabel).all()):
            write_rows(graph / RELABELLING, zip(sayable, labels.inner[sayable], strict=True))
        if whole is not None:
            self.write_rescoring(folder, whole, grammar.words, grammar.fst)
        return record | {"rescoring": whole is not None, "new_pronunciations": len(entries)}
