import gzip
import json
import shutil
import sys
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spoken_audio import GENERAL

import wfstadapt
from wfstadapt import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.recognizers.copying import copy_folder
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.sphinx.dictionary import Dictionary


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("L.fst", "lang folder"),
        ("wav.scp", "data folder"),
        ("HCLr.fst", "Vosk model's graph"),
        ("notes.txt", "it has notes.txt"),
    ],
)
def test_a_wrong_folder_is_told_what_it_is(tmp_path, file, message):
    (tmp_path / file).touch()
    with pytest.raises(InputError, match=message):
        open_recognizer(tmp_path)


def test_an_incomplete_folder_is_told_what_it_lacks(sphinx, tmp_path):
    with pytest.raises(InputError, match=r"lacks a dictionary.*and a language model.*above"):
        open_recognizer(sphinx / "en-us")
    copy = shutil.copytree(sphinx, tmp_path / "copy")
    (copy / "en-us/means").unlink()
    with pytest.raises(InputError, match="lacks means"):
        open_recognizer(copy)


def test_only_a_hub_name_that_is_no_path_is_fetched(sphinx, tmp_path, monkeypatch):
    asked = []
    hub = SimpleNamespace(snapshot_download=lambda name, **_: asked.append(name) or sphinx)
    monkeypatch.setitem(sys.modules, "huggingface_hub", hub)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").mkdir()
    for name in ("models/typo", "typo", "./a/b", "a/b/c"):
        with pytest.raises(InputError, match="no such folder"):
            open_recognizer(name)
    with pytest.raises(InputError):
        wfstadapt.load_model("owner/model")
    assert open_recognizer("owner/model").folder == sphinx
    assert asked == ["owner/model"]


def test_a_missing_hub_client_names_all_that_is_needed(monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    with pytest.raises(InputError, match="pip install torch transformers"):
        open_recognizer("owner/model")


def test_a_recogniser_stands_for_its_model(run, sphinx):
    figures = [
        json.loads(run("ppl", model, "-", "--json", input=GENERAL[0]).stdout)
        for model in (sphinx, sphinx / "en-us.lm.bin")
    ]
    assert figures[0] == figures[1]


@pytest.mark.parametrize(
    ("acoustic", "dictionary", "model"),
    [
        ("model_parameters/voxforge.cd_cont_6000", "etc/voxforge.dic", "etc/voxforge.lm.gz"),
        ("acoustic_model", "dictionary.txt", "language_model.txt"),
        (".", "ru.dic", "ru.lm"),
    ],
)
def test_other_layouts_keep_their_names_and_arpa_models(
    run, sphinx, speech, tmp_path, acoustic, dictionary, model
):
    old, new = tmp_path / "old", tmp_path / "new"
    shutil.copytree(sphinx / "en-us", old / acoustic)
    (old / dictionary).parent.mkdir(exist_ok=True)
    shutil.copy(sphinx / "cmudict-en-us.dict", old / dictionary)
    arpa = run("convert", sphinx, "-").stdout_bytes
    (old / model).write_bytes(gzip.compress(arpa) if model.endswith(".gz") else arpa)
    (tmp_path / "add").write_text("open the door\n")
    run("adapt", "--recognizer", old, "--add", tmp_path / "add", "-o", new)
    written = (new / model).read_bytes()
    assert b"open the door" in (gzip.decompress(written) if model.endswith(".gz") else written)
    assert run("transcribe", new, speech / "a.wav").stdout == f"a {GENERAL[0]}\n"


def test_new_variants_get_free_numbers(tmp_path):
    (path := tmp_path / "d").write_bytes(b";; note\na AH\na(2) EY\r\nb B IY")
    new = [("a", ("EY",)), ("a", ("AA",)), ("c", ("S", "IY")), ("c", ("K",))]
    written = Dictionary(path).with_entries(Pronunciation(*entry) for entry in new)
    assert written == path.read_bytes() + b"\na(3) AA\nc S IY\nc(2) K\n"


@given(st.lists(st.sampled_from([b"a", b" ", b"\n", b"(2)", b"(", b"\xff", b";;", b"\0", b"B"])))
def test_any_dictionary_is_refused_or_gains_a_word(tmp_path, pieces):
    (path := tmp_path / "d").write_bytes(b"".join(pieces))
    try:
        old = Dictionary(path)
    except InputError:
        return
    path.write_bytes(old.with_entries([new := Pronunciation("new", ("N",))]))
    assert Dictionary(path).pronunciations() == [*old.pronunciations(), new]


def test_a_hub_snapshot_is_copied_with_its_own_blobs_alone(tmp_path):
    snapshot = tmp_path / "models--a--b/snapshots/1"
    snapshot.mkdir(parents=True)
    (snapshot.parents[1] / "blobs").mkdir()
    for name, target in (("own", "../../blobs/x"), ("other", "../../../x")):
        (snapshot / target).write_text(name)
        (snapshot / name).symlink_to(target)
    copy_folder(snapshot, tmp_path / "copy")
    assert [path.read_text() for path in (tmp_path / "copy").iterdir()] == ["own"]
