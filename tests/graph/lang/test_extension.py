import math
from collections import defaultdict

import numpy as np
import pytest
from graphs import load_fst
from hypothesis import given, settings
from hypothesis import strategies as st
from langs import assert_kaldi_accepts, kaldi_script, spelling_lang

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lists.lexicon import Pronunciation, read_lexicon
from wfstadapt.graph.homophones import ambiguous
from wfstadapt.graph.lang.checks import check_lang
from wfstadapt.graph.lang.compiling import compile_lang
from wfstadapt.graph.lang.creation import create_lang
from wfstadapt.graph.lang.extension import with_pronunciations
from wfstadapt.graph.lang.folder import Lang, read_lang
from wfstadapt.graph.lang.lexicon_fst import fst_of_rows
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.graph.lang.phones import PhoneSet
from wfstadapt.graph.lang.recovery import take_apart
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train


def relation(lang, name, most_words=2, most_arcs=14):
    """The cost of each short pair of sounds and words, by trying every path."""
    fst, costs = lang.fst(name), defaultdict(lambda: math.inf)
    phones, words = lang.phones.symbols, lang.words.symbols

    def walk(state, read, written, cost, arcs):
        if np.isfinite(fst.final[state]):
            key = " ".join(read), " ".join(written)
            costs[key] = min(costs[key], cost + float(fst.final[state]))
        for phone, word, weight, target in fst.arcs[
            slice(*fst.first_arc[state : state + 2])
        ].tolist():
            more = [*written, words[word]] if word else written
            sound = [phones[phone]] if phone and phones[phone][0] != "#" else []
            if len(more) <= most_words and arcs < most_arcs:
                walk(target, read + sound, more, cost + weight, arcs + 1)

    walk(fst.start, [], [], 0.0, 0)
    return dict(costs)


def test_our_l_is_kaldi_s(kaldi, tmp_path):
    create_lang(read_lexicon(kaldi / "dict/lexicon.txt"), tmp_path)
    for theirs in (path for path in (kaldi / "lang").rglob("*") if path.is_file()):
        ours = tmp_path / theirs.relative_to(kaldi / "lang")
        if theirs.name in ("L.fst", "L_disambig.fst"):
            assert import_pywrapfst().isomorphic(*(to_openfst(load_fst(p)) for p in (ours, theirs)))
        elif theirs.name != "G.fst":
            assert ours.read_text().split() == theirs.read_text().split(), theirs.name


def test_kaldi_s_l_gives_back_its_dictionary_and_is_built_again(kaldi):
    lang = read_lang(kaldi / "lang")
    layout, chains = take_apart(lang.fst("L_disambig.fst"), lang.phones)
    words, phones = lang.words.symbols, lang.phones.symbols
    spoken = {
        (words[c.word], *(phones[p][:-2] for p in c.phones if phones[p][0] != "#")) for c in chains
    }
    lines = (kaldi / "dict/lexicon.txt").read_text().splitlines()
    assert spoken == {tuple(line.split()) for line in lines}
    both = layout.build(chains), lang.fst("L_disambig.fst")
    assert import_pywrapfst().isomorphic(*map(to_openfst, both))


@settings(max_examples=6)
@given(st.lists(st.text("AB", min_size=1, max_size=3), min_size=2, max_size=5), st.data())
def test_adding_words_equals_making_the_folder_with_them(tmp_path_factory, spellings, data):
    entries = [
        Pronunciation(f"w{i}", tuple(s), 1 / (i + 1)) for i, s in enumerate(["AB", *spellings])
    ]
    cut = data.draw(st.integers(1, len(spellings)))
    part, whole = (tmp_path_factory.mktemp("lang") for _ in range(2))
    create_lang(entries[:cut], part)
    create_lang(entries, whole)
    new = [e._replace(phones=PhoneSet(Lang(part).phones).spell(e.phones)) for e in entries[cut:]]
    grown, _ = with_pronunciations(Lang(part), new)
    for name in ("L.fst", "L_disambig.fst"):
        assert relation(grown, name) == pytest.approx(relation(Lang(whole), name), abs=1e-5)
    marked = [chain.phones for chain in take_apart(grown.fst("L_disambig.fst"), grown.phones)[1]]
    assert not ambiguous(marked)


def test_word_dependent_silence_is_kept_and_a_new_word_gets_the_usual(tmp_path):
    phones = SymbolTable({"<eps>": 0, "SIL": 1, "A": 2, "B": 3, "#0": 4, "#1": 5})
    words = SymbolTable({"<eps>": 0, "x": 1, "y": 2, "z": 3, "#0": 4})
    rows = [(0, 5, 0, 0.5, 1), (0, 1, 0, 1.0, 2)]
    for word, pause in ((1, 0.1), (2, 0.3), (3, 0.8)):
        state = 2 + word
        rows += [(1, 2, word, 0.25 * word, state), (2, 2, word, -0.5, state)]
        rows += [(state, 5, 0, -math.log(1 - pause), 1), (state, 1, 0, -math.log(pause), 2)]
    final = np.array([np.inf, 0.125, 0.25, *[np.inf] * 3], np.float32)
    files = {
        "L_disambig.fst": fst_of_rows(0, final, rows),
        "phones.txt": phones,
        "words.txt": words,
    }
    lang = Lang(tmp_path, files)
    grown, _ = with_pronunciations(lang, [Pronunciation("new", ("A", "B"))])
    before, after = relation(lang, "L_disambig.fst"), relation(grown, "L_disambig.fst")
    assert {key: after[key] for key in before} == pytest.approx(before, abs=1e-6)
    assert after["A B SIL", "new"] == pytest.approx(0.5 - math.log(0.3) + 0.25)
    assert after["SIL A B", "new"] == pytest.approx(1.0 - math.log(0.7) + 0.125)
    assert grown.lines("phones/disambig.txt") == ["#0", "#1", "#2", "#3", "#4"]


def test_variants_share_a_word_s_probability_where_the_folder_s_do(tmp_path):
    create_lang([Pronunciation("a", ("A",), 0.25), Pronunciation("a", ("B",), 0.75)], tmp_path)
    new = [Pronunciation("b", ("A_B", last)) for last in ("A_E", "B_E")]
    _, chains = with_pronunciations(Lang(tmp_path), new)
    assert [chain.before for chain in chains] == [(pytest.approx(math.log(2)),)] * 2


def test_an_optimised_l_is_refused(tmp_path):
    lang = Lang(spelling_lang(["ab", "abba", "aa", "ba"], tmp_path))
    optimised = import_pywrapfst().determinize(to_openfst(lang.fst("L_disambig.fst")).rmepsilon())
    lang = lang.with_files({"L_disambig.fst": from_openfst(optimised)})
    with pytest.raises(InputError, match="cannot be read back"):
        with_pronunciations(lang, [Pronunciation("b", ("B_S",))])


OLD = (
    "<unk> 1.0 0.5 1 1 SPN|hush 1.0 0.4 1 1 SIL|a 1.0 0.2 1.5 0.9 A"
    "|a 0.5 0.3 1 2 B|bab 1.0 0.6 2 1 B A B"
)
NEW = (
    "eh 1.0 0.1 1 3 A|ay 0.25 0.7 1 1 A|ba 1.0 0.2 2 2 B A"
    "|baba 1.0 0.3 1 1 B A B A|bab 0.5 0.2 1 1 B B"
)


def prepared(folder, name, entries, options):
    """What utils/prepare_lang.sh makes of them."""
    rows = [entry.split() for entry in entries.split("|")]
    files = {
        "silence_phones": "SIL\nSPN\n",
        "nonsilence_phones": "A\nB\n",
        "optional_silence": "SIL\n",
        "lexiconp": "".join(" ".join(row[:2] + row[5:]) + "\n" for row in rows),
    }
    if "silprob" in options:
        files["lexiconp_silprob"] = entries.replace("|", "\n") + "\n"
        files["silprob"] = "<s> 0.3\n</s>_s 1.5\n</s>_n 0.8\noverall 0.2\n"
    if "nonterminals" in options:
        files["nonterminals"] = "#nonterm:name\n"
    (folder / f"{name}_dict").mkdir()
    for file, text in files.items():
        (folder / f"{name}_dict/{file}.txt").write_text(text)
    (folder / "unk").write_text("0 1 A_B A_B 1\n1 1 B_I B_I 2\n1 2 A_E A_E\n1 2 B_E B_E 1\n2\n")
    flags = [word for word in options.split() if word not in ("silprob", "nonterminals")]
    arguments = [*flags, f"{name}_dict", "<unk>", f"{name}_tmp", name]
    kaldi_script(folder, "prepare_lang.sh", *arguments, programs=["fstaddselfloops", "fstcompile"])
    return read_lang(folder / name)


@pytest.mark.parametrize(
    "options",
    [
        "--position-dependent-phones false --sil-prob 0.2",
        "--sil-prob 0.0 nonterminals",
        "--position-dependent-phones false silprob",
        "--unk-fst unk",
    ],
)
def test_new_words_join_any_layout_as_prepare_lang_would_have_it(tmp_path, options):
    old = prepared(tmp_path, "old", OLD, options)
    whole = prepared(tmp_path, "whole", f"{OLD}|{NEW}", options)
    (tmp_path / "new.txt").write_text(NEW.replace("|", "\n"))
    model = train(Corpus.from_sentences(["a bab hush", "a <unk> eh"]), 2, "wb")
    compile_lang(model, old, tmp_path / "out", NewWords([tmp_path / "new.txt"]))
    ours = read_lang(tmp_path / "out")
    for name in ("L.fst", "L_disambig.fst"):
        # The phone model of unknown words has a loop, so paths are cut by their sounds.
        mine, theirs = (
            {
                key: cost
                for key, cost in relation(lang, name, 2, 20).items()
                if key[0].count(" ") < 7
            }
            for lang in (ours, whole)
        )
        assert mine == pytest.approx(theirs, abs=1e-5)
    assert set(ours.lines("phones/align_lexicon.txt")) == set(
        whole.lines("phones/align_lexicon.txt")
    )
    assert [check for check in check_lang(ours) if check.verdict in ("failed", "warning")] == []
    assert_kaldi_accepts(ours.path, tmp_path)
