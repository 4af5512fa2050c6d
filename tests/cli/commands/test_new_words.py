import json
import shutil

import pytest
from lexicons import cache_folder, made_up_words  # noqa: F401

from wfstadapt.graph.lang.folder import read_lang


@pytest.fixture
def adapt(run, demo, tmp_path):
    def adapt_into_out(*options, text=demo / "domain.txt", lang=demo / "lang", status=0):
        inputs = ["--base", demo / "base.arpa.gz", "--text", text, "--lang", lang]
        return run("adapt", *inputs, "-o", tmp_path / "out", "--json", *options, status=status)

    return adapt_into_out


def said(folder, word):
    rows = map(str.split, read_lang(folder).lines("phones/align_lexicon.txt"))
    return [" ".join(row[2:]) for row in rows if row[0] == word]


def test_old_lattices_are_rescored_with_the_new_words_table(run, adapt, demo, tmp_path):
    figures = json.loads(adapt("--lexicon", demo / "new_words.txt").stdout)
    assert (figures["new_words"], figures["new_pronunciations"]) == (2, 3)
    out = tmp_path / "out"
    assert said(out, "oslo") == ["AA_B Z_I L_I OW_E"]
    assert not (out / "missing_words.txt").exists()
    words = ["--words", out / "words.txt"]
    models = ["--old", demo / "lang/G.fst", "--new", out / "G.fst"]
    run("rescore", *words, *models, demo / "lat.gz", tmp_path / "lat")
    heard = run("best-path", *words, tmp_path / "lat").stdout
    assert json.loads(run("wer", demo / "ref.txt", "-", "--json", input=heard).stdout)["wer"] < 3


def test_the_list_of_missing_words_is_filled_in_bit_by_bit(adapt, tmp_path):
    text, missing = tmp_path / "text", tmp_path / "out/missing_words.txt"
    text.write_text("to rome\nto oslo\nto oslo\nto lima\n")
    adapt(text=text)
    assert missing.read_text() == "oslo 2\nrome 1\nlima 1\n"

    missing.write_text("oslo 2 AA Z L OW\nrome 1 R OH M\nlima 1\n")
    assert "phones.txt lacks OH" in adapt("--lexicon", missing, text=text).stderr
    expected = "rome 1 R OH M  # unknown phone: OH\nlima 1\noslo 2 AA Z L OW\n"
    assert missing.read_text() == expected

    missing.write_text(expected.replace("R OH M", "R OW M"))
    assert "give it as --lexicon" in adapt(text=text).stderr
    figures = json.loads(adapt("--lexicon", missing, text=text).stdout)
    assert figures["most_frequent_of_those"] == [{"word": "lima", "count": 1}]
    assert said(missing.parent, "rome") == ["R_B OW_I M_E"] and said(missing.parent, "oslo")


def test_a_dictionary_in_capitals_gives_only_what_is_missing(adapt, tmp_path):
    (tmp_path / "dict").write_text("OSLO  AA1 Z L OW0\nREYKJAVIK  R EY1 K\nTHE  DH EY1\n")
    adapt("--lexicon", tmp_path / "dict", "--only-missing")
    assert list(read_lang(tmp_path / "out").words)[-2:] == ["</s>", "reykjavik"]
    assert len(said(tmp_path / "out", "the")) == 2
    adapt("--lexicon", tmp_path / "dict")
    assert len(said(tmp_path / "out", "the")) == 3 and said(tmp_path / "out", "oslo")


@pytest.mark.parametrize("answer", ["s/$/\t12.5\tB AA1/", "s/.*/B AA1/"])
def test_g2p_gets_the_words_as_data(adapt, tmp_path, monkeypatch, answer):
    monkeypatch.chdir(tmp_path)
    odd = "$(touch${IFS}made);'\"`"
    (tmp_path / "text").write_text(f"to {odd} to oslo\n")
    (tmp_path / "list").write_text("oslo AA Z L OW\nrome\n")
    adapt("--lexicon", "list", "--g2p", f"tee asked | sed '{answer}'", text="text")
    assert (tmp_path / "asked").read_text() == f"{odd}\nrome\n"
    assert said(tmp_path / "out", odd) == said(tmp_path / "out", "rome") == ["B_B AA_E"]
    assert (tmp_path / "out/missing_words.txt").read_text() == f"{odd} 1 B AA1\nrome 0 B AA1\n"
    assert not (tmp_path / "made").exists()


def test_learned_guesses_are_corrected_and_given_back(run, adapt, tmp_path):
    text, missing = tmp_path / "text", tmp_path / "out/missing_words.txt"
    text.write_text("two tickets to q3\ntwo tickets to lima\nto cy\n")
    result = adapt("--g2p", "auto", text=text)
    assert json.loads(result.stdout)["guessed_words"] == 3 and "how to say q3" in result.stderr
    assert "T_B IH_I K_I IH_I T_I S_E" in said(missing.parent, "tickets")
    assert missing.read_text().startswith("q3 1\ntickets 2 T IH K IH T S\n")
    run("check", missing.parent)

    missing.write_text("q3 1 = keep two\nlima 1 L IY M AH\ncy = seat\n")
    stderr = adapt("--g2p", "auto", text=text).stderr
    assert "pronounces q3, lima, cy; give it as --lexicon" in stderr
    assert "lima 1 L IY M AH\n" in missing.read_text()

    missing.write_text("q3 1 = keep two\nlima 1 L IY M AH\ncy = seat\n")
    for _ in range(2):
        assert "give it as" not in adapt("--g2p", "auto", "--lexicon", missing, text=text).stderr
        assert said(missing.parent, "lima") == ["L_B IY_I M_I AH_E"]
        assert said(missing.parent, "q3") == ["K_B IY_I P_I T_I UW_E"]
        assert "q3 1 = keep two\n" in missing.read_text()


def test_rare_words_are_guessed_only_if_the_user_names_them(adapt, tmp_path):
    text, out = tmp_path / "text", tmp_path / "out"
    text.write_text("\n".join(["to lima", "to lima", "fligth to bo", *made_up_words(200)]))
    stderr = adapt("--g2p", "auto", text=text).stderr
    assert "typing errors: fligth" in stderr and "seen once: bo" in stderr
    words = set(read_lang(out).words)
    assert "lima" in words and not {"fligth", "bo"} & words

    copy = shutil.copy(out / "missing_words.txt", tmp_path / "corrected.txt")
    (tmp_path / "named").write_text("fligth\nbo\nmali\n")
    adapt("--g2p", "auto", "--lexicon", copy, "--lexicon", tmp_path / "named", text=text)
    assert set(read_lang(out).words) - words == {"fligth", "bo", "mali"}


def test_compile_guesses_the_model_s_words(run, demo, tmp_path):
    run("train", demo / "domain.txt", "-o", tmp_path / "lm.arpa")
    run(
        "compile",
        tmp_path / "lm.arpa",
        "--lang",
        demo / "lang",
        "--g2p",
        "auto",
        "-o",
        tmp_path / "o",
    )
    lang = read_lang(tmp_path / "o")
    assert said(lang.path, "reykjavik") and lang.words["reykjavik"] in lang.fst("G.fst").olabel


def test_bad_input_is_explained_and_nothing_is_written(run, adapt, demo, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "bare").mkdir()
    shutil.copy(demo / "lang/words.txt", tmp_path / "bare")
    assert "status 3" in adapt("--g2p", "exit 3", status=1).stderr
    assert "is empty" in adapt("--lexicon", tmp_path / "empty", status=1).stderr
    refused = adapt("--lexicon", demo / "new_words.txt", lang=tmp_path / "bare", status=1)
    assert "has no phones.txt" in refused.stderr
    inputs = ["--base", demo / "lang", "--text", demo / "domain.txt", "-o", tmp_path / "out"]
    assert "give --lang" in run("adapt", *inputs, "--g2p", "cat", status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", ["adapt", "compile"])
def test_a_listed_word_that_the_folder_has_and_the_model_lacks_is_said(
    run, adapt, demo, tmp_path, command
):
    lexicon, again = ["--lexicon", demo / "new_words.txt"], tmp_path / "again"
    adapt(*lexicon)
    text = ["--text", demo / "domain.txt", "--base"] if command == "adapt" else []
    run(command, *text, demo / "base.arpa.gz", "--lang", tmp_path / "out", *lexicon, "-o", again)
    lang = read_lang(again)
    assert lang.words["oslo"] in lang.fst("G.fst").olabel


def test_a_word_of_the_table_that_l_lacks_is_named(adapt, demo, tmp_path):
    lang = shutil.copytree(demo / "lang", tmp_path / "lang")
    (lang / "words.txt").write_text(read_lang(lang).words.extended(["reykjavik"]).to_text())
    assert "L cannot say reykjavik" in adapt(lang=lang).stderr
    assert "cannot say" not in adapt("--lexicon", demo / "new_words.txt", lang=lang).stderr


def test_a_folder_in_a_code_page_keeps_the_bytes_of_its_words(adapt, demo, tmp_path):
    lang, lexicon, out = tmp_path / "lang", tmp_path / "lexicon", tmp_path / "out"
    shutil.copytree(demo / "lang", lang)
    for path in (lang / "words.txt", lang / "phones/align_lexicon.txt"):
        path.write_bytes(path.read_text().replace("flight", "mały").encode("iso8859-2"))
    lexicon.write_bytes("żona AA Z L OW\n".encode("iso8859-2"))
    adapt("--lexicon", lexicon, lang=lang)
    for name in ("words.txt", "phones/align_lexicon.txt"):
        assert {"mały", "żona"} <= set((out / name).read_text("iso8859-2").split())

    lexicon.write_text("東京 AA Z L OW\n")
    assert "iconv" in adapt("--lexicon", lexicon, lang=lang, status=1).stderr
