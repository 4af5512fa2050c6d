"""`mkgraph` beside Kaldi's programs, and its graphs in Kaldi's decoder and in Vosk."""

import random
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import kaldialign
import kaldiio
import numpy as np
import pytest
from acoustic_models import CHAIN_HMM, acoustic_model, kaldi_hclg, small_lang, small_model
from acoustic_models import kaldi as run_kaldi
from graph_paths import assert_same_paths, random_path
from graphs import graph_of, load_fst
from peers import PROJECT, unavailable

from wfstadapt import save_model
from wfstadapt.formats.kaldi.transition_model import read_transition_model
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.lang.folder import read_lang, write_files
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train

# A state with no self-loop, and one that emits nothing between two that do.
ODD_HMM = """<State> 0 <PdfClass> 0 <Transition> 1 0.75 <Transition> 3 0.25 </State>
<State> 1 <Transition> 2 0.75 <Transition> 0 0.25 </State>
<State> 2 <PdfClass> 1 <Transition> 2 0.5 <Transition> 3 0.5 </State> <State> 3 </State>"""


@pytest.fixture(scope="module")
def lang(tmp_path_factory):
    return small_lang(tmp_path_factory.mktemp("lang"))


@pytest.fixture(scope="module")
def chain(lang, tmp_path_factory):
    return acoustic_model(lang, tmp_path_factory.mktemp("chain") / "model", 2, 1, CHAIN_HMM)


@pytest.fixture
def own_lang(lang, tmp_path):
    return shutil.copytree(lang, tmp_path / "lang")


def assert_like_kaldi(run, lang, model, folder, *options, **settings):
    run("mkgraph", *options, lang, model, folder / "ours")
    theirs = load_fst(kaldi_hclg(lang, model, folder / "theirs", **settings))
    ours = load_fst(folder / "ours/HCLG.fst")
    assert_same_paths(ours, theirs, paths=15)
    assert len(ours.arcs) < 1.2 * len(theirs.arcs)
    return ours


@pytest.mark.parametrize(
    ("width", "central", "hmm"),
    [(1, 0, None), (3, 1, None), (2, 0, None), (5, 2, CHAIN_HMM), (3, 2, ODD_HMM)],
    ids=["monophones", "triphones", "right biphones", "quinphones", "odd HMMs"],
)
def test_any_context_and_topology(run, lang, tmp_path, width, central, hmm):
    model = acoustic_model(lang, tmp_path / "model", width, central, hmm)
    assert_like_kaldi(run, lang, model, tmp_path)


def test_the_pair_with_right_context_composes_to_kaldi_s_graph(run, lang, tmp_path):
    model = acoustic_model(lang, tmp_path / "model", 3, 1)
    run("mkgraph", "--lookahead", lang, model, tmp_path)
    run_kaldi(tmp_path, "fstcompose HCLr.fst Gr.fst | fstrmsymbols disambig_tid.int > HCLG.fst")
    theirs = load_fst(kaldi_hclg(lang, model, tmp_path / "theirs"))
    assert_same_paths(load_fst(tmp_path / "HCLG.fst"), theirs, paths=15)


def test_the_options(run, lang, chain, tmp_path):
    options = ("--transition-scale", 0.5, "--self-loop-scale", 0.7, "--remove-oov")
    settings = {"transition_scale": 0.5, "self_loop_scale": 0.7, "remove_oov": True}
    ours = assert_like_kaldi(run, lang, chain, tmp_path, *options, **settings)
    assert read_lang(lang).words["<unk>"] not in ours.olabel


def test_a_grammar_that_is_not_deterministic(run, own_lang, chain, tmp_path):
    text = "0 1 a a 1;0 2 a a 2;1 3 tat tat;2 3 two two;2 3 <eps> <eps> 3;3 0 ooh ooh 1;3 0.5"
    g = graph_of(text, read_lang(own_lang).words)
    write_files({"G.fst": replace(g, input_symbols=None, output_symbols=None)}, own_lang)
    assert_like_kaldi(run, own_lang, chain, tmp_path)


def test_the_shared_model(run, kaldi, tmp_path):
    lang = shutil.copytree(kaldi / "lang", tmp_path / "lang", copy_function=shutil.copyfile)
    lang.chmod(0o755)
    sentences = [line.partition(" ")[2] for line in (kaldi / "dev/text").read_text().splitlines()]
    model = train(Corpus.from_sentences(sentences[:40]), 3, "wb", quiet=True)
    write_files({"G.fst": compile_g(model, read_lang(lang).words)}, lang)
    assert_like_kaldi(run, lang, kaldi / "model", tmp_path)
    assert (tmp_path / "ours/num_pdfs").read_text() == "1048\n"
    for name in ("words.txt", "phones.txt", "phones/word_boundary.int", "phones/silence.csl"):
        assert (tmp_path / "ours" / name).read_bytes() == (lang / name).read_bytes()


def test_a_chain_model_decodes_with_no_more_errors(run, lang, chain, tmp_path):
    ours = assert_like_kaldi(run, lang, chain, tmp_path, "--self-loop-scale=1", self_loop_scale=1)
    model, rng = read_transition_model(chain / "final.mdl"), random.Random(1)
    pdfs = np.array(model.states)[model.state, 2 + model.is_self_loop]
    paths = [path for path in (random_path(ours, rng) for _ in range(60)) if path and path[0]]
    noise, scores = np.random.default_rng(0), {}
    for n, (ids, _) in enumerate(paths):
        scores[str(n)] = noise.normal(size=(len(ids), model.pdfs)).astype(np.float32)
        scores[str(n)][np.arange(len(ids)), pdfs[ids]] += 4
    kaldiio.save_ark(str(tmp_path / "scores"), scores)
    errors = {}
    for name in ("ours", "theirs"):
        decoder = f"latgen-faster-mapped --acoustic-scale=1 --allow-partial {chain}/final.mdl"
        said = run_kaldi(tmp_path, f"{decoder} {name}/HCLG.fst ark:scores ark:/dev/null ark,t:-")
        errors[name] = sum(
            kaldialign.edit_distance(words, list(map(int, line.split()[1:])))["total"]
            for (_, words), line in zip(paths, said.splitlines(), strict=True)
        )
    assert errors["ours"] <= errors["theirs"] < sum(len(words) for _, words in paths) / 2


def test_text_files_give_the_same_graph(run, lang, chain, tmp_path):
    run_kaldi(tmp_path, f"nnet3-am-copy --binary=false {chain}/final.mdl final.mdl")
    run_kaldi(tmp_path, f"copy-tree --binary=false {chain}/tree tree")
    run("mkgraph", lang, chain, tmp_path / "binary")
    run("mkgraph", lang, tmp_path, tmp_path / "text")
    graphs = (load_fst(tmp_path / name / "HCLG.fst") for name in ("binary", "text"))
    assert_same_paths(*graphs, a_word=1e-3)


def vosk_words(chain, folder, grammar=()):
    """With a beam too wide to lose the best path."""
    if not find_spec("vosk"):
        unavailable("the Python package vosk")
    for name in ("am", "conf"):
        (folder / name).mkdir(exist_ok=True)
    shutil.copy(chain / "final.mdl", folder / "am")
    (folder / "conf/mfcc.conf").write_text("--dither=0\n")
    (folder / "conf/model.conf").write_text(
        "--beam=60\n--lattice-beam=1\n--acoustic-scale=1.0\n--frame-subsampling-factor=3\n"
        "--endpoint.silence-phones=1\n"
    )
    command = [
        sys.executable,
        PROJECT / "tests/support/recognizers/vosk_client.py",
        folder,
        *grammar,
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert done.returncode == 0, done.stderr
    return [line.split() for line in done.stdout.splitlines()]


def test_vosk_hears_the_same_with_the_pair_as_with_kaldi_s_graph(run, lang, chain, tmp_path):
    (tmp_path / "kaldi").mkdir()
    kaldi_hclg(lang, chain, tmp_path / "kaldi/graph", self_loop_scale=1.0)
    shutil.copy(lang / "words.txt", tmp_path / "kaldi/graph")
    expected = vosk_words(chain, tmp_path / "kaldi")
    assert len({word for words in expected for word in words}) >= 4
    save_model(small_model(), tmp_path / "lm.arpa")
    calls = {"g": [], "ngram": [tmp_path / "lm.arpa"], "both": [tmp_path / "lm.arpa"]}
    for name, model in calls.items():
        options = ["--lookahead", "--self-loop-scale=1", *["--compose-graph"] * (name == "both")]
        run("mkgraph", *options, lang, chain, *model, tmp_path / name / "graph")
        assert (tmp_path / name / "graph/HCLG.fst").exists() == (name == "both")
        assert vosk_words(chain, tmp_path / name) == expected, name
    heard = vosk_words(chain, tmp_path / "ngram", ["toot", "ooh"])
    assert {word for words in heard for word in words} == {"toot", "ooh"}


def test_the_pair_s_lists_number_words_as_its_graphs_do(run, lang, chain, tmp_path):
    save_model(small_model(), tmp_path / "lm.arpa")
    run("step", "mkgraph-lookahead", lang, chain, tmp_path / "lm.arpa", tmp_path / "graph")
    old, new = read_lang(lang), read_lang(tmp_path / "graph")
    pairs = dict(np.loadtxt(tmp_path / "graph/relabel", int).tolist()) | {0: 0}
    assert dict(new.words) == {word: pairs[label] for word, label in old.words.items()}
    lines = (new.lines(f"phones/align_lexicon.{form}") for form in ("txt", "int"))
    for named, numbered in zip(*lines, strict=True):
        assert [str(new.words[word]) for word in named.split()[:2]] == numbered.split()[:2]


def test_the_installed_script_writes_into_a_folder_of_kaldi_s(run, lang, chain, tmp_path):
    run("install-steps", tmp_path)
    (tmp_path / "graph").mkdir()
    (tmp_path / "graph/HCLG.fst").write_text("old")
    command = ["local/wfstadapt/mkgraph.sh", "--mono", lang, chain, "graph"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "are ignored" in done.stderr
    assert "needs --self-loop-scale 1.0" in done.stderr
    assert load_fst(tmp_path / "graph/HCLG.fst").states > 100
    assert (
        "in place of the pair"
        in run("mkgraph", "--lookahead", lang, chain, tmp_path / "graph").stderr
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("lang/G.fst", None, "has no G.fst"),
        ("lang/phones/disambig.int", "#0\n", "expected numbers"),
        ("lang/phones/disambig.int", "", "has no phone"),
        ("lang/phones/nonterm_phones_offset.int", "40\n", "nonterminals"),
        ("lang/words.txt", "<eps> 0\n", "which"),
        ("model/tree", None, "no such file"),
        ("model/tree", "ContextDependency 2 1 ToPdf CE 999 EndContextDependency", "a pdf that"),
        ("model/final.mdl", "<Nnet3>", "not a Kaldi model"),
    ],
)
def test_bad_input_writes_nothing(run, own_lang, chain, tmp_path, name, content, message):
    model = shutil.copytree(chain, tmp_path / "model")
    (tmp_path / name).unlink() if content is None else (tmp_path / name).write_text(content)
    for options in ([], ["--lookahead"]):
        assert message in run("mkgraph", *options, own_lang, model, tmp_path / "g", status=1).stderr
        assert not [path for path in (tmp_path / "g").rglob("*") if path.is_file()]


def test_graphs_that_cannot_be_made(run, own_lang, chain, tmp_path):
    assert "also an input" in run("mkgraph", own_lang, chain, own_lang, status=1).stderr
    run("mkgraph", own_lang, chain, "lm.arpa", tmp_path / "g", status=2)
    run("mkgraph", "--self-loop-scale=nan", own_lang, chain, tmp_path / "g", status=2)
    shutil.copy(own_lang / "L.fst", own_lang / "L_disambig.fst")
    write_files({"G.fst": graph_of("0 1 to to;0 1 two two;1", read_lang(own_lang).words)}, own_lang)
    for options in ([], ["--lookahead"]):
        said = run("mkgraph", *options, own_lang, chain, tmp_path / "g", status=1).stderr
        assert "cannot be determinised" in said
    write_files({"G.fst": graph_of("0 1 <s> <s>;1", read_lang(own_lang).words)}, own_lang)
    assert "is empty" in run("mkgraph", own_lang, chain, tmp_path / "g", status=1).stderr
