"""The graph folders of Kaldi's utils/mkgraph.sh and utils/mkgraph_lookahead.sh."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, StrPath, error_context, note
from wfstadapt.formats.fst.const import write_const_fst
from wfstadapt.formats.fst.lookahead import write_lookahead_fst
from wfstadapt.formats.fst.ngram import write_ngram_fst
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.sink import claim_output_file, open_sink, write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.messages import listing
from wfstadapt.graph.editing import input_sorted
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.hclg.building import build_hcl, build_hclg, relabelled
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.graph.lang.folder import Lang, as_lines
from wfstadapt.graph.lg import with_arcs
from wfstadapt.lm.ngram.model import NgramModel

_REQUIRED = ("L_disambig.fst", "phones.txt", "phones/silence.csl", "phones/disambig.int")
# With these, decoding and scoring need no lang folder.
_COPIED = (
    *("words.txt", "phones.txt", "phones/silence.csl", "phones/disambig.txt"),
    *("phones/disambig.int", "phones/word_boundary.*", "phones/align_lexicon.*"),
    "phones/optional_silence.*",
)
_CHECK = "`wfstadapt check LANG` tells more."
# The files that number words, and the numbers in them.
_WORD_LABELS = {
    "words.txt": re.compile(rb"(?<=[ \t])[0-9]+(?=\s*$)", re.MULTILINE),
    "phones/align_lexicon.int": re.compile(rb"^[0-9]+[ \t]+[0-9]+", re.MULTILINE),
}


@dataclass(frozen=True)
class MkgraphOptions:
    transition_scale: float = 1.0
    self_loop_scale: float = 0.1
    remove_oov: bool = False


def _numbers(lang: Lang, name: str) -> list[int]:
    fields = " ".join(lang.lines(name)).split()
    if wrong := [field for field in fields if not re.fullmatch("[0-9]{1,9}", field)]:
        cause = f"expected numbers, found {listing(wrong)}"
        raise InputError(cause, "Make the lang folder again.", path=lang.path / name)
    return list(map(int, fields))


class _Job:
    """Reads and checks what both kinds of folder are made of."""

    def __init__(
        self, lang: Lang, model: StrPath, folder: StrPath, options: MkgraphOptions, *needed: str
    ) -> None:
        self.lang, self.folder, self.options = lang, Path(folder), options
        needed += (*_REQUIRED, *["oov.int"] * options.remove_oov)
        if lacking := [name for name in needed if not lang.has(name)]:
            mend = "`wfstadapt compile MODEL --lang` adds a G." if lacking == ["G.fst"] else _CHECK
            if not lang.has("L.fst") and lang.has("lm.arpa.gz"):
                mend = "`adapt` writes a whole lang folder only with --lang."
            raise InputError(f"this folder has no {listing(lacking)}", mend, path=lang.path)
        if lang.has("phones/nonterm_phones_offset.int"):
            cause = "this folder has nonterminals, for Kaldi's grammar decoding"
            raise InputError(cause, "Use utils/mkgraph.sh, or a slot model.", path=lang.path)
        self.lexicon = lang.fst("L_disambig.fst")
        self.disambiguation = _numbers(lang, "phones/disambig.int")
        self._check_labels("L_disambig.fst", self.lexicon.ilabel, lang.phones)
        self._check_labels("L_disambig.fst", self.lexicon.olabel, lang.words)
        for name in ("words.txt", "num_pdfs"):
            claim_output_file(self.folder / name)
        self.hmms = Hmms.read(model, options.transition_scale, options.self_loop_scale)
        self._check_phones(Path(model))
        is_chain = Path(model, "frame_subsampling_factor").exists() or any(
            state.forward_pdf != state.self_loop_pdf for state in self.hmms.model.states
        )
        if is_chain and options.self_loop_scale == MkgraphOptions.self_loop_scale:
            note(f"{model} looks like a chain model, which needs --self-loop-scale 1.0")

    def _check_labels(self, name: str, labels: Int32s, table: SymbolTable) -> None:
        if (highest := labels.max(initial=0)) >= table.next_label:
            cause = f"it has the label {highest}, which {table.name} lacks"
            raise InputError(cause, _CHECK, path=self.lang.path / name)

    def _check_phones(self, model: Path) -> None:
        """A graph of phones that are numbered otherwise would decode, into nonsense."""
        if not (model / "phones.txt").is_file():
            return
        ours, theirs = self.lang.phones.symbols, Lang(model).phones.symbols
        for phone in self.hmms.model.topology:
            if phone in ours and phone in theirs and ours[phone] != theirs[phone]:
                note(
                    f"phone {phone} is {ours[phone]} in {self.lang.path}, but {theirs[phone]} in "
                    f"{model / 'phones.txt'}; they may not belong together"
                )
                return

    def grammar(self, model: NgramModel | None = None) -> Fst:
        g = self.lang.fst("G.fst") if model is None else compile_g(model, self.lang.words)
        self._check_labels("G.fst", np.maximum(g.ilabel, g.olabel), self.lang.words)
        if not self.options.remove_oov:
            return g
        return with_arcs(g, ~np.isin(g.olabel, _numbers(self.lang, "oov.int")))

    def write_hclg(self, g: Fst) -> Int32s:
        claim_output_file(self.folder / "HCLG.fst")
        with error_context(self.lang.path):
            fst, ids = build_hclg(self.lexicon, g, self.disambiguation, self.hmms)
        with open_sink(self.folder / "HCLG.fst") as sink:
            write_const_fst(fst, sink)
        return ids

    def write_lists(self, disambiguation_ids: Int32s, labels: Int32s | None = None) -> None:
        """`labels` renumbers the words. Files pass as bytes, by which Kaldi matches words."""
        new = [] if labels is None else labels.tolist()

        def renumbered(found: re.Match[bytes]) -> bytes:
            old = map(int, found[0].split())
            return b" ".join(b"%d" % (new[label] if label < len(new) else label) for label in old)

        for path in (path for pattern in _COPIED for path in self.lang.path.glob(pattern)):
            name = path.relative_to(self.lang.path).as_posix()
            with open_source(path) as source:
                content = source.read()
            if new and name in _WORD_LABELS:
                content = _WORD_LABELS[name].sub(renumbered, content)
            with open_sink(self.folder / name) as sink:
                sink.write(content)
        write_text(self.folder / "disambig_tid.int", as_lines(disambiguation_ids.tolist()))
        write_text(self.folder / "num_pdfs", as_lines([self.hmms.model.pdfs]))


def make_graph(lang: Lang, model: StrPath, folder: StrPath, options: MkgraphOptions) -> None:
    """Write HCLG.fst and its lists to `folder`, for the final.mdl and tree in `model`."""
    job = _Job(lang, model, folder, options, "G.fst")
    with atomic_group():
        job.write_lists(job.write_hclg(job.grammar()))


def make_lookahead_graph(
    lang: Lang,
    model: StrPath,
    folder: StrPath,
    options: MkgraphOptions,
    ngrams: NgramModel | None = None,
    compose: bool = False,
) -> None:
    """Write HCLr.fst, Gr.fst and their lists, and to `compose` also HCLG.fst.

    Gr is the lang folder's G, which keeps its output labels. Given `ngrams`, it is their acceptor
    in the small `ngram` type, and the words take the labels that HCLr puts out.
    """
    job = _Job(lang, model, folder, options, *["G.fst"] * (ngrams is None))
    g, words = job.grammar(ngrams), lang.words
    with error_context(lang.path):
        hcl, ids, labels = build_hcl(job.lexicon, job.disambiguation, job.hmms, words.next_label)
    if not np.isin(g.olabel[g.olabel != 0], job.lexicon.olabel).any():
        raise InputError("L can say no word of G", _CHECK, path=lang.path)
    with atomic_group():
        with open_sink(job.folder / "HCLr.fst") as sink:
            write_lookahead_fst(hcl, len(labels), sink)
        with open_sink(job.folder / "Gr.fst") as sink:
            if ngrams is None:
                write_const_fst(input_sorted(relabelled(g, labels, "ilabel")), sink)
            else:
                g = relabelled(g, labels, "olabel")
                table = SymbolTable.from_arrays(words.index, labels[words.labels], words.name)
                acceptor = replace(g, arcs=g.arcs.copy(), input_symbols=table, output_symbols=table)
                acceptor.ilabel[:] = acceptor.olabel
                write_ngram_fst(acceptor, sink)
        pairs = enumerate(labels[1:].tolist(), 1)
        write_text(job.folder / "relabel", as_lines(f"{old}\t{new}" for old, new in pairs))
        if compose:
            job.write_hclg(g)
        job.write_lists(ids, None if ngrams is None else labels)
    if not compose and (job.folder / "HCLG.fst").exists():
        note(f"{job.folder / 'HCLG.fst'} was there before, and Vosk loads it in place of the pair")
