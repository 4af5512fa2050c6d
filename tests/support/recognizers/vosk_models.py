"""Made-up folders in Vosk's layouts."""

import shutil
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
from acoustic_models import CHAIN_HMM, SENTENCES, acoustic_model, kaldi, small_lang, small_model
from peers import unavailable

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import read_fst
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.hclg.folder import MkgraphOptions, make_graph, make_lookahead_graph
from wfstadapt.graph.lang.extension import with_pronunciations
from wfstadapt.graph.lang.folder import read_lang, write_files
from wfstadapt.graph.lang.phones import with_positions
from wfstadapt.graph.lg import with_arcs
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train

# A homophone, a second pronunciation of an old word, and in `tee` and `ut` phones at places where
# no old word has them.
NEW = [
    Pronunciation(word, tuple(phones))
    for word, *phones in map(str.split, ["too T U", "at A T U", "tee T", "ut U T", "tau T A A U"])
]


def needs_vosk():
    """Without importing it, which hangs once another OpenFst is loaded."""
    if find_spec("vosk") is None:
        unavailable("the Python package vosk")


def new_model():
    return train(
        Corpus.from_sentences([*SENTENCES, "too tee ut", "tau a tee"]), 3, "wb", quiet=True
    )


def stored_fst(path):
    with open_source(path) as source:
        return read_fst(source)


def with_new_words(lang):
    marked = [entry._replace(phones=with_positions(entry.phones)) for entry in NEW]
    return with_pronunciations(read_lang(lang), marked)[0]


def comparable(fst, transitions, own: SymbolTable, words: SymbolTable):
    """With the labels of `words`, and no disambiguation symbols."""
    label = np.full(max(own.next_label, fst.olabel.max() + 1), -1, np.int32)
    label[own.labels] = words.labels_of(own)
    arcs = fst.arcs.copy()
    arcs["ilabel"][arcs["ilabel"] > transitions.ids] = 0
    arcs["olabel"] = label[arcs["olabel"]]
    return with_arcs(replace(fst, arcs=arcs), ~np.isin(arcs["olabel"], [-1, words["#0"]]))


def kaldi_hcl(lang, model, scale):
    """The stages of Kaldi's recipe for the left one of the pair, before it is renumbered."""
    width, central = kaldi(model, "tree-info tree").split()[3::2]
    lexicon = stored_fst(lang / "L_disambig.fst")
    if int(central) < int(width) - 1:
        # With right context, Kaldi's determiniser never ends on L's loop for backing off.
        lexicon = with_arcs(lexicon, lexicon.olabel != read_lang(lang).words["#0"])
    write_files({"L_kaldi.fst": lexicon}, lang)
    kaldi(
        lang,
        f"""fstdeterminizestar L_kaldi.fst | fstarcsort | fstcomposecontext \\
          --context-size={width} --central-position={central} \\
          --read-disambig-syms=phones/disambig.int windows | fstarcsort > CL.fst
        make-h-transducer --disambig-syms-out=ids windows {model}/tree {model}/final.mdl > H.fst
        fsttablecompose H.fst CL.fst | fstdeterminizestar |
          add-self-loops --disambig-syms=ids --self-loop-scale={scale} \\
          {model}/final.mdl > HCL.fst""",
    )
    return stored_fst(lang / "HCL.fst")


def sources(folder, width=2, central=1, hmm=CHAIN_HMM):
    """A lang folder and an acoustic model."""
    lang = small_lang(folder / "lang")
    return lang, acoustic_model(lang, folder / "model", width, central, hmm)


def vosk_folder(folder, lang, model, graph="ngram", scale=1.0, tree=True):
    """`graph` is the type of Gr.fst, or "static" for HCLG.fst."""
    options = MkgraphOptions(self_loop_scale=scale)
    if graph == "static":
        make_graph(read_lang(lang), model, folder / "graph", options)
    else:
        ngrams = small_model() if graph == "ngram" else None
        make_lookahead_graph(read_lang(lang), model, folder / "graph", options, ngrams)
    for name in ("am", "conf"):
        (folder / name).mkdir()
    for name in ("final.mdl", "tree")[: 1 + tree]:
        shutil.copy(model / name, folder / "am")
    (folder / "conf/mfcc.conf").write_text("--sample-frequency=8000\n")
    (folder / "conf/model.conf").write_text(
        "--acoustic-scale=1.0 # for chain models\n--frame-subsampling-factor=3\n"
        "--endpoint.silence-phones=1:2:3:4:5\n--beam=10\n--lattice-beam=2\n"
    )
    return folder


def flattened(folder):
    """In the old layout."""
    for pattern in ("am/*", "conf/mfcc.conf", "graph/*.*", "graph/phones/word_boundary.int"):
        for path in list(folder.glob(pattern)):
            path.rename(folder / path.name)
    for name in ("am", "conf", "graph"):
        shutil.rmtree(folder / name)
    return folder


def noise(seconds=1.0, rate=8000):
    return np.random.default_rng(0).normal(0, 0.1, int(seconds * rate)).astype(np.float32)


def adapted(recognizer, folder, model, new=()):
    folder.mkdir()
    record = recognizer.write(folder, model, new)
    return type(recognizer)(folder), record


def changed_files(old, new):
    def contents(top):
        return {str(p.relative_to(top)): p.read_bytes() for p in top.rglob("*") if p.is_file()}

    before, after = contents(old), contents(new)
    return {name for name in before | after if before.get(name) != after.get(name)}
