"""Targets and seeds for the files of a Kaldi or Vosk model: each name gives both."""

import struct
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from seeds import MODELS, WORDS, source_of, written
from targets import SCRATCH

from wfstadapt.formats.fst.lookahead import read_lookahead_fst, write_lookahead_fst
from wfstadapt.formats.fst.ngram import read_ngram_fst, write_ngram_fst
from wfstadapt.formats.fst.text import read_fst_text
from wfstadapt.formats.kaldi.transition_model import parse_transition_model
from wfstadapt.formats.kaldi.tree import parse_tree
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.hclg.building import build_hcl, build_hclg, relabelled
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead

_LEXICON = read_fst_text(source_of(b"0 1 1 1\n1 0 2 0\n0 0 2 2 0.5\n0 0 3 3\n0\n"))
_VOSK_LEXICON = b"0 1 1 3\n1 0 2 0\n0 2 2 4 0.5\n2 0 2 0\n0 3 1 5\n3 4 1 0\n4 0 3 0\n0\n"
_G = read_fst_text(source_of(b"0 0 1 1 1\n0 1 2 2\n1 0 3 0 2\n1\n"))
_MODEL = b"""<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 2 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry> </Topology> <Tuples> 2 1 0 0 1 2 0 2 2 </Tuples>
<LogProbs> [ 0 -0.5 -0.9 -0.1 -2.3 ] </LogProbs> </TransitionModel>
"""
_TREE = b"""ContextDependency 2 1 ToPdf TE 1 3 ( NULL TE -1 2 ( CE 0 CE 1 )
SE 0 [ 0 2 ] { CE 2 CE 2 } ) EndContextDependency
"""


def _binary(*values):
    """Tokens as strings, numbers, and vectors as lists."""

    def packed(value):
        if isinstance(value, str):
            return value.encode() + b" "
        if isinstance(value, list):
            kind = "f" if isinstance(value[0], float) else "i"
            return packed(len(value)) + struct.pack(f"<{len(value)}{kind}", *value)
        return b"\4" + struct.pack("<f" if isinstance(value, float) else "<i", value)

    return b"\0B" + b"".join(map(packed, values))


def _hmms(model, tree):
    return Hmms(parse_transition_model(source_of(model)), parse_tree(source_of(tree)))


def _graph(model, tree):
    hmms = _hmms(model, tree)
    return [lambda: build_hclg(_LEXICON, _G, [3], hmms)]


def _model_seeds():
    yield _MODEL
    yield _binary(
        *("<TransitionModel>", "<Topology>", [1, 2], [-1, 0, 0], -1, 1, 2),
        *(0, 1, 2, 0, 0.5, 1, 0.5, -1, -1, 0, "</Topology>"),
        *("<Tuples>", 2, 1, 0, 0, 1, 2, 0, 2, 2, "</Tuples>"),
        *("<LogProbs>", "FV", [0.0, -0.5, -0.9, -0.1, -2.3], "</LogProbs>", "</TransitionModel>"),
    )


def _tree_seeds():
    yield _TREE
    yield _binary(
        *("ContextDependency", 3, 1, "ToPdf", "SE", 1, [1], "{"),
        *("TE", -1, 2, "(", "CE", 0, "CE", 1, ")", "CE", 2, "}", "EndContextDependency"),
    )


def _lookahead(data):
    fst, final_label = read_lookahead_fst(source_of(data))
    return [lambda: written(write_lookahead_fst, fst, final_label)]


def _ngram(data):
    fst = read_ngram_fst(source_of(data))
    return [lambda: written(write_ngram_fst, fst)]


def _ngram_seeds():
    for model, table in zip(MODELS, (WORDS, None, None, None), strict=True):
        g = compile_g(model, WORDS)
        np.copyto(g.ilabel, g.olabel)
        yield written(write_ngram_fst, replace(g, output_symbols=table))


def _hcl_seeds():
    lexicon = read_fst_text(source_of(_VOSK_LEXICON))
    hcl, _, labels = build_hcl(lexicon, [3], _hmms(_MODEL, _TREE), WORDS.next_label)
    hcl = relabelled(hcl, np.argsort(labels).astype(np.int32), "olabel")
    yield written(write_lookahead_fst, hcl, len(labels))


def _adapt_vosk(files, new):
    with TemporaryDirectory(dir=SCRATCH.name) as name:
        old, copy = Path(name, "old"), Path(name, "copy")
        for path, content in files.items():
            (old / path).parent.mkdir(parents=True, exist_ok=True)
            (old / path).write_bytes(content)
        copy.mkdir()
        recognizer = VoskLookahead(old)
        list(recognizer.pronunciations())
        recognizer.write(copy, recognizer.language_model(), new)


def _vosk(data):
    """HCLr.fst in its folder: the lexicon is read out of it, and a word is grafted on."""
    read_lookahead_fst(source_of(data))
    files = _VOSK_FILES | {"graph/HCLr.fst": data}
    return [lambda: _adapt_vosk(files, [Pronunciation("new", ("2", "1", "1"))])]


_VOSK_FILES = {
    "am/final.mdl": _MODEL,
    "conf/model.conf": b"",
    "graph/Gr.fst": next(_ngram_seeds()),
}
TARGETS = {
    "model": (lambda data: _graph(data, _TREE), _model_seeds),
    "tree": (lambda data: _graph(_MODEL, data), _tree_seeds),
    "lookahead": (_lookahead, lambda: [written(write_lookahead_fst, _LEXICON, 4)]),
    "ngram": (_ngram, _ngram_seeds),
    "vosk": (_vosk, _hcl_seeds),
}
