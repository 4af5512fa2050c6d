"""A recogniser with one graph, HCLG.fst. It is built again if the folder has what that takes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from wfstadapt.errors import InputError, error_context, note
from wfstadapt.formats.fst.const import write_const_fst
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable, write_symbols
from wfstadapt.formats.fst.transducer import Fst, read_fst
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.graph.hclg.building import build_hclg
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.graph.lang.extension import unmarked_chains, with_pronunciations
from wfstadapt.graph.lang.folder import Lang, with_grammar, write_files
from wfstadapt.graph.lang.recovery import marks_of
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.recognizers.kaldi.base import KaldiBased
from wfstadapt.recognizers.kaldi.files import read_numbers, write_rows
from wfstadapt.recognizers.kaldi.lexicon import Lexicon, NewEntry, without_silence
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph, self_loop_scale


def _read(path: Path) -> Fst:
    with open_source(path) as source:
        return read_fst(source)


class _OldGraph(NamedTuple):
    """What is kept of a graph that may take gigabytes."""

    words: SymbolTable | None
    self_loop_scale: float


class StaticRecognizer(KaldiBased):
    @property
    def hclg(self) -> Path:
        return self.files.graph / "HCLG.fst"

    @cached_property
    def _old(self) -> _OldGraph:
        if self.hclg.is_file():
            fst = _read(self.hclg)
            return _OldGraph(fst.output_symbols, self_loop_scale(fst, self.transitions))
        is_chain = self.files.model.with_name("frame_subsampling_factor").is_file()
        return _OldGraph(None, 1.0 if is_chain else 0.1)

    @cached_property
    def table(self) -> SymbolTable:
        return self._old.words or self.words_file()

    @cached_property
    def _lang(self) -> Lang | None:
        return Lang(self.files.lang) if self.files.lang else None

    @cached_property
    def _lexicon(self) -> tuple[Lexicon, Path]:
        """And the file that it is from."""
        if self._lang:
            chains = unmarked_chains(self._lang, "L_disambig.fst")[1]
            known = self.transitions.topology
            spoken = [(c.word, tuple(p for p in c.phones if p in known)) for c in chains]
            return Lexicon.plain(spoken, 0), self._lang.path / "L_disambig.fst"
        path = self.files.graph / "phones/align_lexicon.int"
        if rows := read_numbers(path):
            if any(len(r) < 3 or not set(r[2:]) <= self.transitions.topology.keys() for r in rows):
                raise InputError("its phones are not the model's", "Remove the file.", path=path)
            silence = next((row[2] for row in rows if row[0] == 0), 0)
            entries = dict.fromkeys((row[0], tuple(row[2:])) for row in rows if row[0])
            return Lexicon.plain(entries, silence), path
        with error_context(self.hclg):
            graph = PhoneGraph.of(_read(self.hclg), self.transitions)
            spoken = without_silence(graph.sentences(), graph.silence)
        return Lexicon.plain(spoken, graph.silence), self.hclg

    def first_pass(self) -> Fst | None:
        folders = (self.files.lang or self.files.graph, self.files.graph)
        paths = [folder / "G.fst" for folder in (*folders, self.files.rescoring)]
        return next((_read(path) for path in paths if path.is_file()), None)

    def words(self) -> Collection[str]:
        if self.tree is None or self._lang:
            return {word for word in self.table if not is_reserved(word)}
        return {entry.word for entry in self.pronunciations()}

    def pronunciations(self) -> Iterable[Pronunciation]:
        return self.named((chain.word, chain.phones) for chain in self._lexicon[0].chains)

    @property
    def why_no_new_words(self) -> str | None:
        if self.tree is None:
            return f"it has no {self.files.name(self.files.tree)}, which a new graph needs"
        return None

    def _write_rescoring_alone(self, folder: Path, model: LanguageModel) -> Record:
        if not self.rescores:
            raise InputError(
                f"{self.why_no_new_words}, and no G.carpa that could be replaced instead",
                "Ask its publisher for the tree, or take a model with HCLr.fst and Gr.fst.",
                path=self.folder,
            )
        whole, carpa = backoff_form(model), self.files.name(self.files.rescoring / "G.carpa")
        note(
            f"{self.folder}: {self.why_no_new_words}, so only {carpa} was replaced; "
            "it chooses among what the old graph finds"
        )
        self.files.copy(folder, self.outdated(whole, gains_words=False))
        self.write_rescoring(folder, whole, self.table, None)
        return {"graph": "kept", "rescoring": True, "new_pronunciations": 0}

    def _l_of_lang(
        self, lang: Lang, grammar: Grammar, entries: Sequence[NewEntry], folder: Path
    ) -> tuple[Fst, Collection[int]]:
        """Also brings the copy's lang folder up to date."""
        words, phones = grammar.words.symbols, lang.phones.symbols
        lang = lang.with_files({"words.txt": grammar.words})
        if entries:
            spelled = [
                Pronunciation(
                    words[e.word], tuple(map(phones.__getitem__, e.phones)), e.probability
                )
                for e in entries
            ]
            lang = with_pronunciations(lang, spelled)[0]
        lang = with_grammar(lang, grammar)
        write_files(lang.changed, folder / self.files.name(lang.path))
        return lang.fst("L_disambig.fst"), marks_of(lang.phones)

    def _l_of_lexicon(
        self, grammar: Grammar, entries: Sequence[NewEntry], graph: Path
    ) -> tuple[Fst, Collection[int]]:
        """Also leaves the lexicon and G beside the new graph, so that it can be adapted again."""
        lexicon, path = self._lexicon
        note(
            f"{self.folder} has no lang folder, so the pronunciations were read from "
            f"{self.files.name(path)}; their probabilities and those of silence are now equal"
        )
        with error_context(path):
            lexicon = lexicon.extended(entries)
        if path == self.hclg:
            rows = [(chain.word, chain.word, *chain.phones) for chain in lexicon.chains]
            pause = [(0, 0, lexicon.silence)] if lexicon.silence else []
            write_rows(graph / "phones/align_lexicon.int", [*pause, *rows])
        if not self.rescores or (graph / "G.fst").is_file():
            write_files({"G.fst": grammar.fst}, graph)
        passed = [BACKOFF, *map(branch_symbol, range(1, grammar.branch_symbols + 1))]
        return lexicon.fst(max(self.transitions.topology) + 1, [grammar.words[s] for s in passed])

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        self.check_new(new)
        if self.tree is None:
            return self._write_rescoring_alone(folder, model)
        files, graph = self.files, folder / self.files.name(self.files.graph)
        words = self.table.extended(entry.word for entry in new)
        entries = self.phones.entries(new, words)
        if entries:
            old = {(chain.word, chain.phones) for chain in self._lexicon[0].chains}
            entries = [entry for entry in entries if entry[:2] not in old]
        grammar, whole = self.passes(model, words)
        stale = [self.hclg, *([files.lang / "tmp"] if files.lang else [])]
        files.copy(folder, [*stale, *self.outdated(whole, len(words) > len(self.table))])
        self.extend_alignment_lexicon(graph, entries, words)
        if self._lang:
            lexicon, marks = self._l_of_lang(self._lang, grammar, entries, folder)
        else:
            lexicon, marks = self._l_of_lexicon(grammar, entries, graph)
        hmms = Hmms(self.transitions, self.tree, self_loop_scale=self._old.self_loop_scale)
        with error_context(self.folder):
            hclg = build_hclg(lexicon, grammar.fst, marks, hmms)
        with open_sink(graph / "HCLG.fst") as sink:
            embedded = grammar.words if self._old.words else None
            write_const_fst(replace(hclg.fst, output_symbols=embedded), sink)
        write_rows(graph / "disambig_tid.int", hclg.disambiguation_ids[:, None].tolist())
        write_symbols(grammar.words, graph / "words.txt")
        if whole is not None:
            self.write_rescoring(folder, whole, grammar.words, grammar.fst)
        if (table := folder / files.name(files.rescoring / "words.txt")).is_file():
            write_symbols(grammar.words, table)
        return {
            "graph": "built",
            "rescoring": whole is not None,
            "new_pronunciations": len(entries),
        }
