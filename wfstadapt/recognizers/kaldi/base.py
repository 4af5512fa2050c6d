"""What the recognisers with a Kaldi acoustic model do alike, whatever their graph."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable, read_symbols
from wfstadapt.formats.fst.transducer import Fst, write_fst
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.kaldi.transition_model import TransitionModel, read_transition_model
from wfstadapt.formats.kaldi.tree import Tree, read_tree
from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved
from wfstadapt.graph.grammar import Grammar, HasGrammar, grammar_of
from wfstadapt.lm.io.carpa import read_carpa, write_carpa
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.recognizers.kaldi.files import Files, rows_of, write_rows
from wfstadapt.recognizers.kaldi.lexicon import NewEntry, Spoken
from wfstadapt.recognizers.kaldi.phones import Phones
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.store.loading import as_model

# A small first-pass model may still grow to this many n-grams, to have room for the domain's.
_LEAST_FIRST_PASS = 1_000_000


class KaldiBased(Recognizer):
    @classmethod
    @abstractmethod
    def find(cls, folder: Path) -> Files | None:
        """None if the folder is of another kind."""

    @property
    @abstractmethod
    def table(self) -> SymbolTable:
        """Names the labels that the decoder puts out."""

    @abstractmethod
    def first_pass(self) -> Fst | None:
        """The G that the graph has, in the labels of `table`."""

    @classmethod
    def holds(cls, folder: Path) -> bool:
        return cls.find(folder) is not None

    @cached_property
    def files(self) -> Files:
        if (files := self.find(self.folder)) is None:
            raise InputError(f"this is not a recogniser of the kind {self.kind}", path=self.folder)
        return files

    @cached_property
    def transitions(self) -> TransitionModel:
        return read_transition_model(self.files.model)

    @cached_property
    def tree(self) -> Tree | None:
        return read_tree(self.files.tree) if self.files.tree.is_file() else None

    @cached_property
    def phones(self) -> Phones:
        files = self.files
        folders = (files.lang or files.graph, files.graph, files.model.parent, files.folder)
        tables = (folder / "phones.txt" for folder in dict.fromkeys(folders))
        return Phones(self.transitions, tables, files.word_boundaries)

    @property
    def rescores(self) -> bool:
        return (self.files.rescoring / "G.carpa").is_file()

    @property
    def gains_by_order(self) -> bool:
        """In a graph, each order's back-off copies crowd the beam, which costs what they gain."""
        return self.rescores

    def words_file(self) -> SymbolTable:
        path = self.files.graph / "words.txt"
        if not path.is_file() and self.files.lang:
            path = self.files.lang / "words.txt"
        if not path.is_file():
            raise InputError("it is missing, and the graph does not name its words", path=path)
        return read_symbols(path)

    def language_model(self) -> LanguageModel | None:
        return self._model

    def is_own(self, model: LanguageModel) -> bool:
        """Whether `language_model` gave it. That is not read just to tell."""
        return model is vars(self).get("_model")

    @cached_property
    def _model(self) -> LanguageModel | None:
        """The one that has the last word, which is the rescoring model if there is one."""
        if self.rescores:
            with open_source(self.files.rescoring / "G.carpa") as source:
                return read_carpa(source, self.table)
        if (g := self.first_pass()) is None:
            return None
        model = as_model(g, self.table, self.files.graph, any_graph=True)
        assert isinstance(model, LanguageModel)
        return model

    def named(self, entries: Iterable[Spoken]) -> Iterator[Pronunciation]:
        symbols, names = self.table.symbols, self.phones.names
        for label, phones in entries:
            if phones and (word := symbols.get(label)) and not is_reserved(word):
                yield Pronunciation(word, names(phones))

    def check_new(self, new: Sequence[Pronunciation]) -> None:
        if new and (why := self.why_no_new_words):
            raise InputError(f"it cannot gain words: {why}", path=self.folder)
        for word in (entry.word for entry in new):
            if is_reserved(word) or word.split() != [word]:
                raise InputError(f"'{word}' cannot be a word of a graph", "Leave it out.")

    def passes(self, model: LanguageModel, words: SymbolTable) -> tuple[Grammar, NgramModel | None]:
        """The graph's G, and the rescoring model. With one, G is pruned to the old G's size."""
        words = words.extended([BACKOFF])
        if not self.rescores or isinstance(model, HasGrammar):
            return grammar_of(model, words), None
        whole, old = backoff_form(model), self.first_pass()
        size = max(len(old.arcs) if old else 0, len(words), _LEAST_FIRST_PASS)
        return grammar_of(prune(whole, size=size), words), whole

    def outdated(self, rescoring: NgramModel | None, gains_words: bool) -> list[Path]:
        """The rescoring models that must not be copied. The user is told of those that go."""
        files, paths = self.files, [self.files.rescoring / "G.carpa"]
        if self.rescores and rescoring is None:
            note(f"{files.name(paths[0])} was left out: the graph has the whole new model")
        if (files.rnnlm / "final.raw").is_file():
            if gains_words or rescoring is None:
                note("rnnlm/ was left out, since its network does not know the new words or model")
                paths.append(files.rnnlm)
            else:
                note(
                    "rnnlm/ is not adapted, and has half the weight in Vosk; "
                    "remove it from the copy to give the new model all"
                )
        return paths

    def write_rescoring(
        self, folder: Path, model: NgramModel, words: SymbolTable, g: Fst | None
    ) -> None:
        """`g` is the new graph's, which rescoring subtracts. None if the graph stays."""
        rescoring = folder / self.files.name(self.files.rescoring)
        with open_sink(rescoring / "G.carpa") as sink:
            write_carpa(model, words, sink)
        if g is not None and (self.files.rescoring / "G.fst").is_file():
            with open_sink(rescoring / "G.fst") as sink:
                write_fst(g, sink)

    def extend_alignment_lexicon(
        self, graph: Path, entries: Sequence[NewEntry], words: SymbolTable
    ) -> None:
        """In the copy's `graph` folder, where there is one."""
        path = graph / "phones/align_lexicon.int"
        numbered: list[list[object]] = [[word, word, *phones] for word, phones, _ in entries]
        marked = self.phones.marked
        named = [[*[words.symbols[w]] * 2, *map(marked.get, phones)] for w, phones, _ in entries]
        for form, rows in ((path, numbered), (path.with_suffix(".txt"), named)):
            if rows and form.is_file():
                write_rows(form, [*(row for _, row in rows_of(form)), *rows])
