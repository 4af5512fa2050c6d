"""Every kind of G with a lexicon that Kaldi made, and a new word through Kaldi's own decoder."""

import subprocess

import kaldiio
import pytest
from langs import assert_kaldi_accepts, kaldi_script
from peers import built_program

from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.graph.lang.agreement import check_coverage
from wfstadapt.graph.lang.determinizing import Limits, check_determinizable
from wfstadapt.graph.lang.folder import read_lang
from wfstadapt.graph.lang.lexicon_fst import fst_of_rows

# Homophones (to, two, too; for, four; by, buy) and values that begin others try the symbols.
FILES = {
    "general.txt": "two of them went to the new store too\nwe buy four for the city\n"
    "he went by the store\nthe city is new to them\n",
    "domain.txt": "a table for two in new york\nbuy two tickets to new york city\n"
    "a table for four too\ntickets to san jose\n",
    "marked.txt": "a table for [count two] in [city new york]\ntickets to [city new york city]\n"
    "buy [count four] tickets to [city san jose]\nthe new store in [city york]\n",
    "phrases.txt": "new york\nnew york city\ntwo tickets\nfour\n",
}
KINDS = {
    "merged": "mixture",
    "union": "mixture --as union",
    "switching": "mixture --as switching",
    "product": "mixture --as product",
    "slots": "slots",
    "boost": "mixture --boost phrases.txt",
    "classes": "classes",
    "all at once": "nested --boost phrases.txt",
}


@pytest.fixture(scope="module")
def models(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for command in (
            "train general.txt --smoothing wb -o general.lm",
            "train domain.txt --smoothing wb -o domain.lm",
            "mix general.lm domain.lm --weights 0.3,0.7 --dynamic -o mixture",
            "fit slots marked.txt --base general.lm -o slots",
            "fit classes --source general.txt --target domain.txt --classes 4 -o classes",
            "mix slots classes --weights 0.5,0.5 --dynamic -o nested",
        ):
            run(*command.split())
    return folder


@pytest.fixture(scope="module", params=KINDS)
def compiled(request, run, kaldi, models, tmp_path_factory):
    out = tmp_path_factory.mktemp("compiled") / "lang"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(models)
        run("compile", *KINDS[request.param].split(), "--lang", kaldi / "lang", "-o", out)
    return read_lang(out)


def test_each_kind_of_graph_determinises_with_kaldi_s_lexicon(compiled):
    lexicon, g = compiled.fst("L_disambig.fst"), compiled.fst("G.fst")
    # Composition would drop an arc whose symbol L does not pass, and then prove nothing.
    assert check_coverage(compiled, lexicon, g).verdict == "ok"
    check = check_determinizable(lexicon, g)
    assert check.verdict == "ok" and check.value > g.states


def test_without_its_branch_symbols_a_union_does_not(run, kaldi, models, tmp_path):
    run("compile", models / "mixture", "--as", "union", "--lang", kaldi / "lang", "-o", tmp_path)
    lang = read_lang(tmp_path)
    g, branches = lang.fst("G.fst"), [lang.words["#g1"], lang.words["#g2"]]
    rows = [
        (source, 0 if label in branches else label, *rest)
        for source, (label, *rest) in zip(g.sources().tolist(), g.arcs.tolist(), strict=True)
    ]
    by_hand = fst_of_rows(g.start, g.final, rows)
    check = check_determinizable(lang.fst("L_disambig.fst"), by_hand, Limits(seconds=2))
    assert check.verdict == "failed"


def test_a_word_of_neither_lexicon_nor_model_is_recognised_after_one_adapt(run, kaldi, tmp_path):
    decoder, deltas = built_program("gmm-latgen-faster"), built_program("add-deltas")
    word, spoken = "waverley", read_transcripts(kaldi / "test/text")
    [key] = [key for key, said in spoken.items() if word in said]
    assert word not in read_lang(kaldi / "lang").words
    # The text has the sentence with other names, so nothing but the lexicon has the word.
    lines = (" ".join(spoken[key]).replace(word, other) for other in ("main", "market", "water"))
    (tmp_path / "text").write_text("\n".join(lines))
    (tmp_path / "general").write_text(FILES["general.txt"] + FILES["domain.txt"])
    (tmp_path / "lexicon").write_text("WAVERLEY  W EY1 V ER0 L IY0\n")
    run("train", tmp_path / "general", "-o", tmp_path / "base.lm")
    inputs = ["--base", tmp_path / "base.lm", "--text", tmp_path / "text", "--lang", kaldi / "lang"]
    run("adapt", *inputs, "--lexicon", tmp_path / "lexicon", "-o", tmp_path / "out")
    kaldi_script(tmp_path, "mkgraph.sh", "out", kaldi / "model", "graph")
    assert_kaldi_accepts(tmp_path / "out", tmp_path)

    features = dict(kaldiio.load_ark(str(kaldi / "test/feats.ark")))
    kaldiio.save_ark(str(tmp_path / "feats"), {key: features[key]})
    model = [kaldi / "model/final.mdl", "graph/HCLG.fst"]
    tables = [f"ark:{deltas} ark:feats ark:- |", "ark:lat"]
    command = [decoder, "--acoustic-scale=0.08333", *model, *tables]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    heard = run("best-path", "--words", tmp_path / "out/words.txt", tmp_path / "lat").stdout
    assert word in heard.split()
