"""HCLr.fst and Gr.fst, against the graph that Kaldi's programs build from the whole lexicon."""

import logging
import shutil
from dataclasses import replace

import numpy as np
import pytest
from acoustic_models import CHAIN_HMM, LEXICON, SENTENCES, acoustic_model, small_model
from graph_paths import assert_same_paths
from vosk_models import (
    NEW,
    adapted,
    changed_files,
    comparable,
    flattened,
    kaldi_hcl,
    needs_vosk,
    new_model,
    noise,
    sources,
    vosk_folder,
    with_new_words,
)

import wfstadapt
from wfstadapt import load_model
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.lookahead import write_lookahead_fst
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.hclg.building import build_hcl, relabelled
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.graph.lang.extension import unmarked_chains, with_pronunciations
from wfstadapt.graph.lang.folder import read_lang, write_files, write_lang
from wfstadapt.graph.lang.lexicon_fst import Layout, fst_of_rows
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity
from wfstadapt.recognizers.kaldi.lexicon import Lexicon, NewEntry
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph
from wfstadapt.recognizers.vosk.contexts import Contexts
from wfstadapt.recognizers.vosk.grafting import graft
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead, VoskStatic

OLD = {(w, tuple(phones)) for w, *phones in map(str.split, [*LEXICON.split(","), "<unk> SPN"])}
ALL = OLD | {entry[:2] for entry in NEW}
SKIPPING_HMM = """<State> 0 <PdfClass> 0 <Transition> 0 0.6 <Transition> 1 0.3 <Transition> 2 0.1
</State> <State> 1 <PdfClass> 1 <Transition> 1 0.7 <Transition> 2 0.3 </State> <State> 2 </State>"""


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    return sources(tmp_path_factory.mktemp("chain"))


def lexicon_of(recognizer):
    return {entry[:2] for entry in recognizer.pronunciations()}


def hcl_of(recognizer, words):
    return comparable(recognizer.hcl.fst, recognizer.transitions, recognizer.table, words)


def assert_as_kaldi_builds(recognizer, lang, model, folder, scale=1.0):
    folder.mkdir()
    write_lang(whole := with_new_words(lang), folder)
    theirs = comparable(kaldi_hcl(folder, model, scale), recognizer.transitions, *[whole.words] * 2)
    assert_same_paths(hcl_of(recognizer, whole.words), theirs, paths=30)


def use_kaldis_hcl(folder, lang, model, scale):
    """It is not minimised, and has its self-loops and weights in other places."""
    labels = np.loadtxt(folder / "graph/relabel", np.int32)[:, 1]
    fst = relabelled(kaldi_hcl(lang, model, scale), np.append(0, labels), "olabel")
    with (folder / "graph/HCLr.fst").open("wb") as sink:
        write_lookahead_fst(fst, len(labels) + 1, sink)
    shutil.copy(lang / "ids", folder / "graph/disambig_tid.int")


def use_word_dependent_silence(folder):
    lang = read_lang(folder)
    silence, none = lang.phones["SIL"], int(lang.lines("phones/disambig.int")[-1])
    rows = [(0, none, 0, 0.9, 1), (0, silence, 0, 0.5, 2)]
    frame = fst_of_rows(0, np.array([np.inf, 0.3, -0.2], np.float32), rows)
    chains = unmarked_chains(lang, "L_disambig.fst")[1]
    chains = [chain._replace(before=(0.0, 0.0), after=(0.2, 1.7077)) for chain in chains]
    layout = Layout(frame, (1, 2), (1, 2), (none, silence))
    (folder / "L.fst").unlink()
    write_files({"L_disambig.fst": layout.build(chains)}, folder)
    # Adding a word gives the homophones their symbols.
    lang = read_lang(folder)
    write_files(
        with_pronunciations(lang, [Pronunciation("ta", ("T_B", "A_I", "A_E"))])[0].changed, folder
    )


@pytest.mark.parametrize(
    ("width", "central", "hmm", "scale", "by_kaldi", "how"),
    [
        (2, 1, CHAIN_HMM, 1.0, True, "grafted"),
        (2, 1, SKIPPING_HMM, 0.1, False, "grafted"),
        (2, 1, None, 0.1, True, "grafted"),
        (1, 0, CHAIN_HMM, 1.0, False, "grafted"),
        (3, 1, CHAIN_HMM, 1.0, True, "built"),
        (3, 2, CHAIN_HMM, 1.0, True, "built"),
        (2, 0, None, 0.1, False, "built"),
    ],
    ids=["chain", "skips", "gmm", "monophones", "triphones", "two-left", "right"],
)
def test_with_a_tree_the_graph_is_kaldis(tmp_path, width, central, hmm, scale, by_kaldi, how):
    lang, model = sources(tmp_path, width, central, hmm)
    folder = vosk_folder(tmp_path / "old", lang, model, scale=scale)
    if by_kaldi:
        use_kaldis_hcl(folder, lang, model, scale)
    assert lexicon_of(VoskLookahead(folder)) == OLD
    # In two goes, since the output can be adapted again.
    first, _ = adapted(VoskLookahead(folder), tmp_path / "first", new_model(), NEW[:3])
    second, record = adapted(first, tmp_path / "second", new_model(), NEW)
    assert (record["graph"], record["new_pronunciations"]) == (how, 2)
    assert lexicon_of(second) == ALL
    assert_as_kaldi_builds(second, lang, model, tmp_path / "whole", scale)


@pytest.mark.parametrize(("width", "central"), [(2, 1), (3, 1)])
def test_the_probabilities_of_silence_stay(tmp_path, width, central):
    lang, model = sources(tmp_path, width, central)
    use_word_dependent_silence(lang)
    folder = vosk_folder(tmp_path / "old", lang, model)
    use_kaldis_hcl(folder, lang, model, 1.0)
    new, _ = adapted(VoskLookahead(folder), tmp_path / "new", new_model(), NEW)
    assert_as_kaldi_builds(new, lang, model, tmp_path / "whole")


def test_with_no_tree_seen_pairs_are_exact_and_others_are_named(chain, tmp_path, caplog):
    lang, model = chain
    folder = vosk_folder(tmp_path / "old", lang, model, tree=False)
    use_kaldis_hcl(folder, lang, model, 1.0)
    with caplog.at_level(logging.WARNING):
        guessed, record = adapted(VoskLookahead(folder), tmp_path / "guessed", new_model(), NEW)
    assert record["inexact_words"] > 0
    assert "tau" in caplog.text
    assert lexicon_of(guessed) == ALL

    seen = [NEW[0], Pronunciation("tut", ("T", "U", "T"))]
    without, record = adapted(VoskLookahead(folder), tmp_path / "without", small_model(), seen)
    assert record["inexact_words"] == 0
    shutil.copy(model / "tree", folder / "am")
    exact, _ = adapted(VoskLookahead(folder), tmp_path / "exact", small_model(), seen)
    assert changed_files(without.folder, exact.folder) == {"am/tree"}


def test_phones_with_no_positions_and_a_word_of_silence(tmp_path):
    lang, _ = sources(tmp_path)
    old = read_lang(lang)
    # The variants for the inside of a word serve everywhere.
    plain = np.arange(old.phones.next_label, dtype=np.int32)
    for name, label in old.phones.items():
        plain[label] = old.phones.get(name[:-2] + "_I", label) if "_" in name else label
    lexicon = Lexicon.plain(
        [
            *(
                (c.word, tuple(plain[list(c.phones)].tolist()))
                for c in unmarked_chains(old, "L.fst")[1]
            ),
            (old.words["<unk>"], (old.phones["SIL"],)),
        ],
        old.phones["SIL"],
    )
    model = acoustic_model(lang, tmp_path / "am", 2, 1, CHAIN_HMM)
    hmms = Hmms.read(model, 1.0, 1.0)
    size = old.words.next_label + 1
    new = [NewEntry(size - 1, (old.phones["U_I"], old.phones["A_I"], old.phones["SPN_I"]), None)]

    def built(lexicon):
        hcl = build_hcl(*lexicon.fst(max(hmms.model.topology) + 1), hmms, size)
        return relabelled(hcl.fst, np.argsort(hcl.labels).astype(np.int32), "olabel")

    graph = PhoneGraph.of(hcl := built(lexicon), hmms.model)
    assert {c[:2] for c in Lexicon.of_hcl(graph).chains} == {c[:2] for c in lexicon.chains}
    contexts = Contexts(graph)
    assert contexts.are_left_pairs
    assert contexts.adopt(hmms.tree)
    grafted, inexact = graft(hcl, graph, contexts, new)
    assert not inexact
    words = old.words.extended(["new"])
    both = (
        comparable(f, hmms.model, words, words) for f in (grafted, built(lexicon.extended(new)))
    )
    assert_same_paths(*both)


def test_wider_context_with_no_tree_refuses_words_but_takes_a_model(tmp_path):
    old = VoskLookahead(vosk_folder(tmp_path / "old", *sources(tmp_path, 3, 1), tree=False))
    assert "no am/tree" in old.why_no_new_words
    with pytest.raises(InputError, match="cannot gain words"):
        adapted(old, tmp_path / "refused", new_model(), NEW)
    assert adapted(old, tmp_path / "new", small_model())[1]["graph"] == "kept"


def test_another_models_tree_is_not_used(chain, tmp_path, caplog):
    folder = vosk_folder(tmp_path / "old", *chain)
    shutil.copy(
        acoustic_model(chain[0], tmp_path / "other", 1, 0, CHAIN_HMM) / "tree", folder / "am"
    )
    assert lexicon_of(adapted(VoskLookahead(folder), tmp_path / "new", new_model(), NEW)[0]) == ALL
    assert "does not fit the graph" in caplog.text


@pytest.mark.parametrize("layout", ["ngram", "const", "no words.txt", "flat"])
def test_the_stock_client_says_new_words(chain, tmp_path, layout):
    needs_vosk()
    folder = vosk_folder(tmp_path / "old", *chain, "const" if layout == "const" else "ngram")
    if layout == "no words.txt":
        (folder / "graph/words.txt").unlink()
    old = VoskLookahead(flattened(folder) if layout == "flat" else folder)
    assert VoskLookahead.holds(folder)
    assert not VoskStatic.holds(folder)
    assert old.words() == {word for word, _ in OLD}
    text = Corpus.from_sentences(SENTENCES[:4])
    expected = perplexity(small_model(), text).perplexity
    assert perplexity(old.language_model(), text).perplexity == pytest.approx(expected, rel=1e-4)

    wfstadapt.adapt_recognizer(folder, tmp_path / "copy")
    assert changed_files(folder, tmp_path / "copy") <= {".wfstadapt"}
    same, _ = adapted(old, tmp_path / "same", VoskLookahead(folder).language_model())
    assert changed_files(folder, same.folder) <= {"Gr.fst", "graph/Gr.fst"}
    heard = old.client().recognize(noise()).words
    assert heard
    assert [w[:3] for w in same.client().recognize(noise()).words] == [w[:3] for w in heard]

    only_new = train(Corpus.from_sentences(["tau tee", "ut too tee"] * 50), 2, "wb", quiet=True)
    new, _ = adapted(old, tmp_path / "new", only_new, NEW)
    assert new.words() == {word for word, _ in ALL}
    said = new.client().recognize(noise()).words
    assert {w.word for w in said} & {"tau", "tee", "ut", "too"}
    assert all(0 <= w.start < w.start + w.duration < 1.1 and 0 < w.confidence <= 1 for w in said)


def test_a_grammar_takes_the_place_of_the_model(chain, tmp_path):
    needs_vosk()
    (tmp_path / "g.jsgf").write_text("#JSGF V1.0; grammar g; public <s> = tau (a | tee)+;")
    old = VoskLookahead(vosk_folder(tmp_path / "old", *chain))
    new, _ = adapted(old, tmp_path / "new", load_model(tmp_path / "g.jsgf"), NEW)
    first, *rest = (word.word for word in new.client().recognize(noise()).words)
    assert first == "tau"
    assert rest
    assert {*rest} <= {"a", "tee"}
    assert new.words() == {word for word, _ in ALL}


def test_phones_are_numbers_where_the_table_does_not_fit(chain, tmp_path):
    folder = vosk_folder(tmp_path / "old", *chain)
    phones = read_lang(chain[0]).phones
    write_files({"phones.txt": SymbolTable(dict(list(phones.items())[:12]))}, folder / "graph")
    old, (t, a) = VoskLookahead(folder), (phones["T_B"], phones["A_B"])
    assert ("tat", (str(t), str(a), str(t))) in lexicon_of(old)
    # The number of any variant will do.
    entry = Pronunciation("att", (str(a + 1), str(t), str(t + 3)))
    new, _ = adapted(old, tmp_path / "new", small_model(), [entry])
    assert ("att", (str(a), str(t), str(t))) in lexicon_of(new)
    with pytest.raises(InputError, match="has the phone 'T', which the acoustic model lacks"):
        adapted(old, tmp_path / "bad", small_model(), NEW)


def test_links_are_not_followed_out(chain, tmp_path):
    folder = vosk_folder(tmp_path / "old", *chain)
    (tmp_path / "outside").write_text("kept")
    (folder / "graph/phones/align_lexicon.int").unlink()
    (folder / "graph/phones/align_lexicon.int").symlink_to(tmp_path / "outside")
    new, _ = adapted(VoskLookahead(folder), tmp_path / "new", new_model(), NEW)
    assert (tmp_path / "outside").read_text() == "kept"
    assert not (new.folder / "graph/phones/align_lexicon.int").exists()
    (folder / "am/final.mdl").unlink()
    (folder / "am/final.mdl").symlink_to(chain[1] / "final.mdl")
    with pytest.raises(InputError, match="cp -rL"):
        adapted(VoskLookahead(folder), tmp_path / "refused", small_model())


def test_an_absurd_label_is_refused_before_room_is_made_for_it(chain, tmp_path):
    folder = vosk_folder(tmp_path / "old", *chain)
    hcl, final_label = VoskLookahead(folder).hcl
    arcs = hcl.arcs.copy()
    arcs["olabel"][arcs["olabel"].argmax()] = 1 << 26
    with (folder / "graph/HCLr.fst").open("wb") as sink:
        write_lookahead_fst(replace(hcl, arcs=arcs), final_label, sink)
    with pytest.raises(InputError, match="far above"):
        VoskLookahead(folder).words()
