import shutil

import numpy as np
import pytest
from graphs import walked_cost
from langs import assert_kaldi_accepts

from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.grammar import GraphOptions
from wfstadapt.graph.lang.checks import check_lang
from wfstadapt.graph.lang.compiling import compile_lang
from wfstadapt.graph.lang.folder import read_lang
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.training import train
from wfstadapt.store.loading import load_model


@pytest.fixture(scope="module")
def mixture(demo):
    domain = train(read_corpus(demo / "domain.txt"), quiet=True)
    return Mixture([load_model(demo / "base.arpa.gz"), domain], [0.3, 0.7])


@pytest.fixture(scope="module", params=["merged", "union", "switching"])
def compiled(request, demo, mixture, tmp_path_factory):
    out, new_words = tmp_path_factory.mktemp("lang"), NewWords([demo / "new_words.txt"])
    compile_lang(mixture, read_lang(demo / "lang"), out, new_words, GraphOptions(request.param))
    return read_lang(out)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_a_graph_of_any_form_determinises_and_says_the_new_words(compiled, demo):
    verdicts = {check.name: check.verdict for check in check_lang(compiled)}
    assert verdicts["L o G"] == "ok" and set(verdicts.values()) == {"ok", "info"}
    old = read_lang(demo / "lang")
    assert old.words.items() < compiled.words.items()
    assert old.phones.items() <= compiled.phones.items()
    model = CheapestPathModel(compiled.fst("G.fst"), compiled.words)
    assert walked_cost(model, ["to", "reykjavik"]) < walked_cost(model, ["to", "oslo"]) < 40


def test_kaldi_accepts_a_graph_of_any_form(compiled, tmp_path):
    assert_kaldi_accepts(compiled.path, tmp_path)


def test_a_folder_that_has_branch_symbols_gains_none_twice(demo, mixture, tmp_path):
    union = GraphOptions("union")
    compile_lang(mixture, read_lang(demo / "lang"), tmp_path / "a", options=union)
    compile_lang(mixture, read_lang(tmp_path / "a"), tmp_path / "b", options=union)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert (tmp_path / "a/phones/wdisambig.txt").read_text() == "#0\n#g1\n#g2\n"
    assert (tmp_path / "a/missing_words.txt").read_text() == "reykjavik\n"


def test_the_input_stays_and_what_its_g_gave_is_left_behind(demo, mixture, tmp_path):
    lang = shutil.copytree(demo / "lang", tmp_path / "lang")
    stale = {"tmp/LG.fst", "G.carpa", "lm.arpa.gz", "graph/HCLG.fst", "graph/words.txt", "Gr.fst"}
    for name in (*stale, "notes/mine"):
        (lang / name).parent.mkdir(exist_ok=True)
        (lang / name).write_text("old")
    (lang / "phones/loop").symlink_to(lang)
    before = contents(lang)
    compile_lang(mixture, read_lang(lang), tmp_path / "out", NewWords([demo / "new_words.txt"]))
    assert contents(lang) == before
    assert set(before) - set(contents(tmp_path / "out")) == stale


@pytest.mark.parametrize(("count", "each"), [(3, 1e-4), (2000, 1e-5)])
def test_unseen_words_get_their_probability_up_to_a_total(mixture, count, each):
    model = with_unseen_words(mixture, [f"w{n}" for n in range(count)]).as_ngram()
    assert 10 ** model.log10[model.vocabulary.ids(["w1"])[0] + 1] == pytest.approx(each, rel=1e-4)
    np.testing.assert_allclose(model.history_totals(), 1, atol=1e-5)


def test_a_model_s_missing_words_are_listed_from_the_likeliest(demo, tmp_path):
    text = Corpus.from_sentences(["to lima", "to rome", "a rome", "the rome", "a oslo", "to oslo"])
    mixture = Mixture([load_model(demo / "base.arpa.gz"), train(text, 2, "wb")], [0.5, 0.5])
    compile_lang(mixture, read_lang(demo / "lang"), tmp_path)
    assert (tmp_path / "missing_words.txt").read_text() == "rome\noslo\nlima\n"
