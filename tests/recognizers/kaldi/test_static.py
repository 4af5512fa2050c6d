"""Folders with HCLG.fst, against the graph that Kaldi's programs build from the whole lexicon."""

import shlex
import shutil

import pytest
from acoustic_models import CHAIN_HMM, kaldi, kaldi_hclg, small_model
from graph_paths import assert_same_paths
from vosk_models import (
    NEW,
    adapted,
    changed_files,
    comparable,
    needs_vosk,
    new_model,
    noise,
    sources,
    stored_fst,
    vosk_folder,
    with_new_words,
)

from wfstadapt.errors import InputError
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.lang.folder import read_lang, write_lang
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.carpa import write_carpa
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity
from wfstadapt.recognizers.kaldi import base
from wfstadapt.recognizers.kaldi.recognizer import KaldiRecognizer
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead, VoskStatic

TEXT = Corpus.from_sentences(["a tat", "to a toot", "two ooh"])


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    return sources(tmp_path_factory.mktemp("chain"))


def assert_same_model(first, second):
    expected = perplexity(second, TEXT).perplexity
    assert perplexity(first, TEXT).perplexity == pytest.approx(expected, rel=1e-4)


def with_rescoring(folder, lang):
    (folder / "rescore").mkdir()
    shutil.copy(lang / "G.fst", folder / "rescore")
    with (folder / "rescore/G.carpa").open("wb") as sink:
        write_carpa(small_model(), read_lang(lang).words, sink)
    return folder


def with_rnnlm(folder, words):
    (rnnlm := folder / "rnnlm").mkdir()
    (rnnlm / "word_feats.txt").write_text("".join(f"{n} 0 1.0\n" for n in words.values()))
    (rnnlm / "feat_embedding.final.mat").write_text("[ 0.1 0.2 ]\n")
    (rnnlm / "special_symbol_opts.conf").write_text(
        f"--bos-symbol={words['<s>']}\n--eos-symbol={words['</s>']}\n"
    )
    (rnnlm / "network").write_text(
        "input-node name=input dim=2\noutput-node name=output input=a\n"
        "component name=a type=AffineComponent input-dim=2 output-dim=2\n"
        "component-node name=a component=a input=input\n"
    )
    kaldi(rnnlm, "nnet3-init network final.raw")
    return folder


@pytest.mark.parametrize(
    ("lexicon", "width", "hmm"),
    [("lang", 3, None), ("align_lexicon.int", 2, CHAIN_HMM), ("HCLG.fst", 3, None)],
    ids=["lang", "list", "graph"],
)
def test_the_new_graph_is_kaldis(tmp_path, caplog, lexicon, width, hmm):
    (top := tmp_path / "old").mkdir()
    lang, model = sources(top, width, 1, hmm)
    scale = 1.0 if hmm else 0.1
    graph = kaldi_hclg(lang, model, model / "graph", self_loop_scale=scale).parent
    for name in ("words.txt", "phones.txt"):
        shutil.copy(lang / name, graph)
    if lexicon == "align_lexicon.int":
        shutil.copytree(lang / "phones", graph / "phones")
    if lexicon != "lang":
        lang = lang.rename(tmp_path / "lang")
    old = KaldiRecognizer(top)
    assert KaldiRecognizer.holds(top)
    assert (old.language_model() is None) == (lexicon != "lang")
    assert ("tat", ("T", "U", "T", "A")) in {entry[:2] for entry in old.pronunciations()}
    first, _ = adapted(old, tmp_path / "first", new_model(), NEW[:2])
    assert (f"{lexicon}; their probabilities" in caplog.text) == (lexicon != "lang")
    second, record = adapted(first, tmp_path / "second", new_model(), NEW)
    assert record == {"graph": "built", "rescoring": False, "new_pronunciations": 3}
    assert second.words() == old.words() | {entry.word for entry in NEW}
    assert_same_model(second.language_model(), new_model())

    whole = with_new_words(lang)
    (tmp_path / "whole").mkdir()
    write_lang(whole.with_files({"G.fst": compile_g(new_model(), whole.words)}), tmp_path / "whole")
    theirs = kaldi_hclg(tmp_path / "whole", model, tmp_path / "theirs", self_loop_scale=scale)
    ours = comparable(stored_fst(second.hclg), old.transitions, second.table, whole.words)
    assert_same_paths(ours, stored_fst(theirs))


def test_a_bare_folder_prints_its_decoding_command(chain, tmp_path):
    top = tmp_path / "my model; ls"
    for source in chain:
        shutil.copytree(source, top / source.name)
    with pytest.raises(InputError) as error:
        KaldiRecognizer(top).client()
    building, decoding = map(shlex.split, str(error.value).splitlines()[1:])
    graph = f"{top}/model/graph"
    assert building[:2] + building[-3:] == [
        "wfstadapt",
        "mkgraph",
        f"{top}/lang",
        f"{top}/model",
        graph,
    ]
    assert decoding[:1] + decoding[-3:] == [
        "steps/nnet3/decode.sh",
        graph,
        "DATA",
        f"{top}/model/decode",
    ]
    new, _ = adapted(KaldiRecognizer(top), tmp_path / "new", new_model(), NEW)
    assert new.hclg == tmp_path / "new/model/graph/HCLG.fst"
    assert new.hclg.is_file()
    assert not KaldiRecognizer.holds(top / "lang")


def test_with_no_tree_only_the_rescoring_model_changes(chain, tmp_path, caplog):
    needs_vosk()
    folder = vosk_folder(tmp_path / "old", *chain, "static", tree=False)
    assert VoskStatic.holds(folder)
    assert not VoskLookahead.holds(folder)
    assert not KaldiRecognizer.holds(folder)
    with pytest.raises(InputError, match=r"no am/tree, .* and no G\.carpa"):
        adapted(VoskStatic(folder), tmp_path / "refused", small_model())
    old = VoskStatic(with_rnnlm(with_rescoring(folder, chain[0]), read_lang(chain[0]).words))
    assert_same_model(old.language_model(), small_model())
    other = train(Corpus.from_sentences(["ay ooh two tat to a toot"] * 3), 2, "wb", quiet=True)
    new, _ = adapted(old, tmp_path / "new", other)
    assert changed_files(folder, new.folder) == {"rescore/G.carpa"}
    assert "only rescore/G.carpa was replaced" in caplog.text
    assert "rnnlm/ is not adapted" in caplog.text
    assert_same_model(new.language_model(), other)
    assert new.client().recognize(noise()).words


@pytest.mark.parametrize(("kind", "graph"), [(VoskStatic, "static"), (VoskLookahead, "const")])
def test_new_words_get_through_rescoring(chain, tmp_path, caplog, monkeypatch, kind, graph):
    needs_vosk()
    monkeypatch.setattr(base, "_LEAST_FIRST_PASS", 0)
    folder = with_rescoring(vosk_folder(tmp_path / "old", *chain, graph), chain[0])
    old = kind(with_rnnlm(folder, read_lang(chain[0]).words))
    new, _ = adapted(old, tmp_path / "new", new_model(), NEW)
    assert "rnnlm/ was left out" in caplog.text
    assert not (new.folder / "rnnlm").exists()
    assert_same_model(new.language_model(), new_model())
    subtracted = stored_fst(new.folder / "rescore/G.fst")
    assert len(subtracted.arcs) == len(new.first_pass().arcs)
    assert len(subtracted.arcs) < len(compile_g(new_model(), new.table).arcs)

    only_new = train(Corpus.from_sentences(["tau tee", "ut too tee"] * 50), 2, "wb", quiet=True)
    again, _ = adapted(new, tmp_path / "again", only_new)
    assert {w.word for w in again.client().recognize(noise()).words} & {"tau", "tee", "ut", "too"}
