"""The stock sherpa-onnx, on networks that were only made up to match the published layouts."""

import io
import re
import shutil
import textwrap
from contextlib import suppress
from pydoc_data.topics import topics

import pytest
import soundfile
from ctc_folders import RATE, noise, script, sherpa_folder
from hypothesis import given
from hypothesis import strategies as st
from peers import PROJECT, python_peer
from spoken_audio import contents

import wfstadapt
from wfstadapt import InputError
from wfstadapt.recognizers.ctc import weights
from wfstadapt.recognizers.ctc.tokenizers import RankedPieces
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.sherpa.metadata import read_metadata

PIECES = ["<blk>", "<unk>", "▁TO", "▁A", "▁C", "▁K", "TO", "AT", "IN", "LL", "▁", *"ACIKLNORSTZ"]
SAID = ["▁A", "S", "K", ("▁C", "▁K"), "AT", "R", "IN", "▁TO", "▁C", "A", "LL", ("<blk>", "S")]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise(tmp_path / "a.wav")
    (tmp_path / "names.txt").write_text("katrin\nzoltan\n")


def model(tmp_path, model_type="zipformer2_ctc"):
    python_peer("sherpa_onnx")
    # NeMo's blank is last.
    names = [*PIECES[1:], PIECES[0]] if model_type.startswith("EncDec") else PIECES
    rows = script(SAID, names, names.index("<blk>"))
    return sherpa_folder(tmp_path / "model", model_type, names, rows)


def said(folder):
    return " ".join(word.word for word in wfstadapt.transcribe_audio(folder, "a.wav")["a"])


@pytest.mark.parametrize(
    "model_type", ["zipformer2_ctc", "zipformer2", "EncDecCTCModelBPE", "wenet_ctc"]
)
def test_a_listed_word_gains_and_other_words_stay(run, tmp_path, model_type):
    folder = model(tmp_path, model_type)
    before = contents(folder)
    assert said(folder) == "ASK CATRIN TO CALL"
    output = run("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new").output
    assert "graph=new/TLG.fst" in output and contents(folder) == before
    words = wfstadapt.transcribe_audio("new", "a.wav")["a"]
    assert [word.word for word in words] == ["ASK", "KATRIN", "TO", "CALL"]
    assert [word.start for word in words] == pytest.approx([0, 0.24, 0.56, 0.64], abs=0.001)


def test_letters_and_a_separator(run, tmp_path):
    python_peer("sherpa_onnx")
    names = ["<blk>", "▁", *"ACIKLNORSTZ"]
    rows = script([*"ASK▁", ("C", "K"), *"ATRIN▁TO▁CALL"], names)
    folder = sherpa_folder(tmp_path / "model", "zipformer2_ctc", names, rows)
    run("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new")
    assert (said(folder), said("new")) == ("ASK CATRIN TO CALL", "ASK KATRIN TO CALL")


def test_a_users_program_loads_the_graph_under_its_old_name(run, tmp_path, monkeypatch):
    # As with a general model: the graph has only its words.
    monkeypatch.setattr(weights, "_UP_TO_SO_MANY_WORDS", {})
    folder = model(tmp_path)
    (folder / "HLG.fst").write_text("the published graph")
    (tmp_path / "general.txt").write_text("ask zoltan to call\nto ask\ncall zoltan\n")
    run("train", "general.txt", "-o", "general.arpa")
    run("adapt", "--recognizer", folder, "--base", "general.arpa", "-o", "first")
    run("adapt", "--recognizer", "first", "--add", "names.txt", "-o", "new")
    stock = python_peer("sherpa_onnx").OfflineRecognizer.from_zipformer_ctc(
        "new/model.onnx", "new/tokens.txt", ctc_graph="new/HLG.fst"
    )
    stream = stock.create_stream()
    stream.accept_waveform(RATE, soundfile.read("a.wav", dtype="float32")[0])
    stock.decode_stream(stream)
    assert stream.result.text.strip() == said("new") == "ASK KATRIN TO CALL"
    assert "ATRIN" not in said("first")


def test_tuned_weights_are_kept_in_the_graph(run, tmp_path):
    (data := tmp_path / "data").mkdir()
    (data / "wav.scp").write_text(f"a {tmp_path}/a.wav\n")
    (data / "text").write_text("a ask katrin to calls\n")
    run("adapt", "--recognizer", model(tmp_path), "--add", "names.txt", "--tune", data, "-o", "new")
    assert said("new") == "ASK KATRIN TO CALLS"
    # Adapting again builds the graph with those weights from the start.
    wfstadapt.adapt_recognizer("new", "again")
    tuned, built = (wfstadapt.load_ctc_graph(name).fst for name in ("new", "again"))
    assert tuned.weight == pytest.approx(built.weight, abs=1e-3)


def test_a_folder_of_the_first_release_is_adapted_again(tmp_path):
    shutil.copytree(PROJECT / "tests/data/ctc-recognizer-v1", model(tmp_path), dirs_exist_ok=True)
    wfstadapt.adapt_recognizer("model", "new")
    assert said("new") == "ASK KATRIN TO CALL"


@pytest.mark.parametrize(
    ("model_type", "names", "message"),
    [
        ("zipformer2", ["encoder", "decoder", "joiner"], "a transducer model"),
        ("whisper-tiny", ["tiny-encoder", "tiny-decoder"], "a Whisper model"),
        ("paraformer", ["model"], "a paraformer model"),
        ("sense_voice_ctc", ["model"], "a sense_voice_ctc model"),
    ],
)
def test_other_models_are_refused_by_name(tmp_path, model_type, names, message):
    network = (model(tmp_path, model_type) / "model.onnx").rename("network")
    for name in names:
        shutil.copy(network, f"model/{name}.onnx")
    with pytest.raises(InputError, match=message):
        open_recognizer("model")


def test_a_model_whose_first_token_the_client_would_drop_is_not_adapted(run, tmp_path):
    names = ["▁", *"ABC", "<blk>"]
    sherpa_folder(tmp_path / "model", "EncDecCTCModel", names, script("A", names, 4))
    result = run("adapt", "--recognizer", "model", "--add", "names.txt", "-o", "new", status=1)
    assert "leave the token '▁' out" in result.output


def test_broken_files_are_named_before_the_client_meets_them(run, tmp_path):
    folder = model(tmp_path)
    run("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new")
    (folder / "HLG.fst").write_bytes((tmp_path / "new/TLG.fst").read_bytes()[:200])
    assert "HLG.fst" in run("transcribe", folder, "a.wav", status=1).output
    shutil.copy("new/TLG.fst", folder / "HLG.fst")
    (folder / "tokens.txt").write_text("<blk> 0\nA 1\n")
    assert "not for the tokens" in run("transcribe", folder, "a.wav", status=1).output
    (folder / "model.onnx").write_text("version https://git-lfs.github.com/spec/v1\n")
    assert "git lfs pull" in run("transcribe", folder, "a.wav", status=1).output


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return model(tmp_path_factory.mktemp("network"), "zipformer2") / "model.onnx"


def test_metadata_are_those_that_onnx_reads(network):
    pairs = python_peer("onnx").load(network).metadata_props
    assert read_metadata(network) == {pair.key: pair.value for pair in pairs}


@given(st.integers(-250, 10), st.binary(max_size=12), st.booleans())
def test_a_damaged_network_is_read_or_refused(network, place, junk, is_cut):
    whole, damaged = network.read_bytes(), network.with_name("damaged")
    damaged.write_bytes(whole[:place] + junk + (b"" if is_cut else whole[place + 1 :]))
    with suppress(InputError):
        assert all(isinstance(value, str) for value in read_metadata(damaged).values())


@pytest.mark.parametrize(("kind", "least"), [("bpe", 1.0), ("unigram", 0.9)])
def test_the_list_of_pieces_splits_words_as_sentencepiece_does(kind, least):
    sentencepiece, file = python_peer("sentencepiece"), io.BytesIO()
    words = re.findall("[a-z]+", " ".join(topics.values()).lower())[:20000]
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(words),
        model_writer=file,
        model_type=kind,
        vocab_size=300,
        minloglevel=2,
    )
    peer = sentencepiece.SentencePieceProcessor(model_proto=file.getvalue())
    ours = RankedPieces([peer.id_to_piece(n) for n in range(len(peer))], "tokens.txt").split(words)
    same = sum(a == b for a, b in zip(ours, peer.encode(words, out_type=str), strict=True))
    assert same >= least * len(words)


@pytest.mark.parametrize("letters", [False, True])
def test_a_lexicon_spells_a_word_and_is_kept(run, tmp_path, letters):
    folder = model(tmp_path)
    if letters:
        names = ["<blk>", "▁", *"ACIKLNORSTZ"]
        rows = script([*"ASK▁", ("C", "K"), *"ATRIN▁TO▁CALL"], names)
        folder = sherpa_folder(tmp_path / "letters", "zipformer2_ctc", names, rows)
    (tmp_path / "names.txt").write_text("K+\nzoltan\n")
    (tmp_path / "lexicon").write_text("k+ = katrin\n")
    adapt = ("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new")
    assert "cannot spell" in (notes := run(*adapt).stderr)
    assert len(set(notes.splitlines())) == len(notes.splitlines())
    assert said("new") == "ASK CATRIN TO CALL"
    assert "cannot spell" not in run(*adapt, "--lexicon", "lexicon").stderr
    run("adapt", "--recognizer", "new", "--size", 1000, "-o", "again")
    assert said("new") == said("again") == "ASK KATRIN TO CALL"


def test_a_grammar_is_no_list(run, tmp_path):
    (tmp_path / "g").write_text("#JSGF V1.0; grammar g; public <s> = ask;")
    result = run("adapt", "--recognizer", model(tmp_path), "--add", "g", "-o", "new", status=1)
    assert "--grammar" in result.stderr


@pytest.mark.parametrize(
    ("model_type", "factory"),
    [("zipformer2_ctc", "from_zipformer_ctc"), ("wenet_ctc", "from_wenet_ctc")],
)
def test_a_plain_program_gains_by_what_the_last_lines_say(run, tmp_path, model_type, factory):
    folder = model(tmp_path, model_type)
    notes = run("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new").stderr
    load = getattr(python_peer("sherpa_onnx").OfflineRecognizer, factory)

    def text(recognizer):
        stream = recognizer.create_stream()
        stream.accept_waveform(RATE, soundfile.read("a.wav", dtype="float32")[0])
        recognizer.decode_stream(stream)
        return stream.result.text.strip()

    stock = load("new/model.onnx", "new/tokens.txt")
    assert text(stock) == "ASK CATRIN TO CALL"
    if argument := re.search(f"pass ctc_graph='(.*)' to {factory}$", notes):
        stock = load("new/model.onnx", "new/tokens.txt", ctc_graph=argument[1])
    else:
        exec(textwrap.dedent(notes.partition("write\n")[2]), {"r": stock})
    assert text(stock) == "ASK KATRIN TO CALL"


def test_a_grammar_as_the_base_confines_it(run, tmp_path):
    rule = "public <s> = ask (katrin | zoltan) to (calls | talk);"
    (tmp_path / "g").write_text(f"#JSGF V1.0; grammar g; {rule}")
    run("adapt", "--recognizer", model(tmp_path), "--base", "g", "-o", "new")
    assert said("new") == "ASK KATRIN TO CALLS"
    run("adapt", "--recognizer", "new", "--add", "names.txt", "-o", "more")
    assert set(said("more").split()) <= {"ASK", "KATRIN", "ZOLTAN", "TO", "CALLS", "TALK"}
