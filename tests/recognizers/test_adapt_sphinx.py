"""`adapt --recognizer`, with the stock PocketSphinx client."""

import json
import shutil

import pytest
from browser import open_browser
from peers import debian_program, python_peer
from spoken_audio import GENERAL, contents, data_folder, stock_decoder, stock_transcript

import wfstadapt
from wfstadapt.recognizers.kinds import open_recognizer

NEW = "call the blorfin today"


@pytest.fixture(scope="module")
def adapted(run, sphinx, tmp_path_factory):
    """The folder with `new`, `data` and `docs`, and the figures."""
    top = tmp_path_factory.mktemp("adapted")
    data_folder(top / "data", {"new": NEW, "old": GENERAL[0]})
    (top / "docs").mkdir()
    (top / "docs/note.md").write_text("Call the **Blorfin** today!\n")
    before = contents(sphinx)
    inputs = "--documents", top / "docs", "--test", top / "data"
    result = run("adapt", "--recognizer", sphinx, *inputs, "-o", top / "new", "--json")
    assert contents(sphinx) == before
    return top, json.loads(result.stdout)


def test_the_stock_client_says_a_new_word(sphinx, adapted):
    top, figures = adapted
    assert stock_transcript(top / "new", top / "data/new.wav") == NEW
    assert stock_transcript(sphinx, top / "data/new.wav") != NEW
    assert figures["wer_before"] > figures["wer_after"] == 0
    assert figures["wer_change_interval"][0] < 0
    assert figures["guessed_words"] == 1


def test_the_report_plays_each_utterance(adapted):
    with open_browser(debian_program("chromium", "chromium")) as browser:
        browser.open(adapted[0] / "new/report.html")
        lengths = browser.value(
            "Promise.all([...document.querySelectorAll('audio')].map((audio) => new Promise("
            "(done) => { audio.onloadedmetadata = audio.onerror = () => done(audio.duration);"
            "audio.load(); })))"
        )
        assert len(lengths) == 2 and all(1 < length < 3 for length in lengths)
        assert browser.problems() == []
        assert browser.requests() == [(adapted[0] / "new/report.html").as_uri()]


def test_a_list_s_report_has_no_empty_figures(run, sphinx, tmp_path):
    (words := tmp_path / "words.txt").write_text("Blorfin\n")
    command = "adapt", "--recognizer", sphinx, "-o", tmp_path / "my model"
    assert "goes to --add" in run(*command, "--words", words, status=1).stderr
    result = run(*command, "--add", words)
    assert "phrases added" in result.stdout
    assert " -\n" not in result.stdout and "weights" not in result.stdout
    assert f"wfstadapt transcribe '{tmp_path}/my model' AUDIO" in result.stderr


def test_a_corrected_guess_is_taken_back(run, sphinx, adapted, tmp_path):
    new = shutil.copytree(adapted[0] / "new", tmp_path / "new")
    assert (new / "missing_words.txt").read_text().startswith("blorfin 1 B ")
    (new / "missing_words.txt").write_text("blorfin 1 B L UW F IH N\n")
    inputs = "--documents", adapted[0] / "docs", "--lexicon", new / "missing_words.txt"
    run("adapt", "--recognizer", sphinx, *inputs, "-o", new)
    decoder = stock_decoder(new)
    assert decoder.lookup_word("blorfin") == "B L UW F IH N"
    assert decoder.lookup_word("blorfin(2)") is None
    assert not (new / "report.html").exists()


def test_the_output_is_adapted_again_with_a_grammar(run, adapted, tmp_path):
    data = data_folder(tmp_path / "data", {"u": "open the zandal"})
    (tmp_path / "g").write_text("#JSGF V1.0; grammar g; public <s> = (Open | close) the Zandal;")
    first, second = adapted[0] / "new", tmp_path / "second"
    run("adapt", "--recognizer", first, "--grammar", tmp_path / "g", "-o", second)
    assert stock_transcript(second, data / "u.wav") == "open the zandal"
    assert stock_transcript(second, adapted[0] / "data/new.wav") == NEW
    assert not (second / "report.html").exists()
    wrong = run("adapt", "--recognizer", first, "--text", tmp_path / "g", "-o", second, status=1)
    assert "--grammar" in wrong.stderr


def test_the_stock_client_takes_kept_weights(sphinx, tmp_path):
    recognizer = open_recognizer(shutil.copytree(sphinx, tmp_path / "copy"))
    recognizer.keep({"bestpathlw": 12.5, "wip": 1e-4})
    config = stock_decoder(recognizer.folder).config
    assert (config["bestpathlw"], config["wip"], config["nfilt"]) == (12.5, 1e-4, 25)
    assert recognizer.tunable["wip"][0] == 1e-4
    assert recognizer.client({"wip": 20})._decoder.config["wip"] == 20


def test_audio_makes_what_was_said_likelier(run, sphinx, tmp_path):
    said = data_folder(tmp_path / "data", dict.fromkeys("xyz", "close the window"))
    run("adapt", "--recognizer", sphinx, "--audio", said, "-o", tmp_path / "new")
    old, new = (
        float(run("score", model, "-", input="close the window").stdout)
        for model in (sphinx, tmp_path / "new")
    )
    assert new > old + 1


def test_links_out_of_the_folder_are_not_followed(run, sphinx, tmp_path):
    old, new = shutil.copytree(sphinx, tmp_path / "old"), tmp_path / "new"
    (tmp_path / "private").write_text("the door\n")
    (old / "README").symlink_to(tmp_path / "private")
    command = "adapt", "--recognizer", old, "--add", tmp_path / "private", "-o", new
    assert "README" in run(*command).stderr
    assert not (new / "README").exists()
    (old / "cmudict-en-us.dict").unlink()
    (old / "cmudict-en-us.dict").symlink_to(sphinx / "cmudict-en-us.dict")
    assert "cp -rL" in run(*command, status=1).stderr


def test_bad_input_is_refused_before_anything_is_written(sphinx, tmp_path):
    (text := tmp_path / "text").write_text("OPEN THE DOOR\n")
    for output, arguments, message in [
        (sphinx / "inside", {}, "one holds the other"),
        (tmp_path / "new", {"texts": text}, "another case"),
        (tmp_path / "new", {"test": tmp_path}, "wav.scp and text"),
    ]:
        with pytest.raises(wfstadapt.InputError, match=message):
            wfstadapt.adapt_recognizer(sphinx, output, **arguments)
        assert not output.exists()


def test_the_last_line_is_a_program_that_loads_the_copy(run, sphinx, tmp_path):
    (tmp_path / "list").write_text("blorfin\n")
    # Pronunciations are guessed unasked, so this option needs no --lexicon.
    inputs = "--add", tmp_path / "list", "--new-word-probability", 0.01
    notes = run("adapt", "--recognizer", sphinx, *inputs, "-o", tmp_path / "it's new").stderr
    program = notes.splitlines()[-1].partition(" write ")[2]
    assert eval(program, {"pocketsphinx": python_peer("pocketsphinx")}).lookup_word("blorfin")
