"""Against transformers itself, with a tiny random wav2vec2; and with a scripted network."""

import json
import shutil
import sys
from types import SimpleNamespace

import kenlm
import numpy as np
import pytest
import soundfile
from ctc_folders import RATE, noise, onnx_wav2vec2, random_wav2vec2, script
from ctc_outputs import LETTERS
from neural_models import save_tiny_model
from peers import PROJECT, python_peer
from spoken_audio import contents

import wfstadapt
from wfstadapt import InputError
from wfstadapt.lm.neural.model import NeuralModel
from wfstadapt.recognizers.hugging_face.acoustic import AcousticModel
from wfstadapt.recognizers.kinds import open_recognizer

SAID = [*"ASK|", ("C", "K"), *"ATRIN|TO|CALL", ("<pad>", "S")]


@pytest.fixture(scope="module")
def wav2vec2(tmp_path_factory):
    return random_wav2vec2(tmp_path_factory.mktemp("wav2vec2") / "model")


@pytest.fixture
def scripted(tmp_path):
    python_peer("transformers"), python_peer("onnxruntime")
    return onnx_wav2vec2(tmp_path / "model", script(SAID, LETTERS))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise(tmp_path / "a.wav")
    (tmp_path / "names.txt").write_text("katrin\nzoltan\n")


def stock(folder):
    """As a user's program has it: the logits, and their text."""
    transformers = python_peer("transformers")
    processor = transformers.AutoProcessor.from_pretrained(folder)
    inputs = processor(audio=soundfile.read("a.wav")[0], sampling_rate=RATE, return_tensors="pt")
    logits = transformers.AutoModelForCTC.from_pretrained(folder)(**inputs).logits.detach()
    (text,) = processor.batch_decode(logits.argmax(-1), clean_up_tokenization_spaces=False)
    return logits[0].numpy(), text.split()


def said(folder):
    return " ".join(word.word for word in wfstadapt.transcribe_audio(folder, "a.wav")["a"])


def test_an_unadapted_model_gives_the_stock_scores_and_words(wav2vec2):
    logits, words = stock(wav2vec2)
    ours = open_recognizer(wav2vec2).acoustic.logits(soundfile.read("a.wav", dtype="float32")[0])
    np.testing.assert_allclose(ours, logits, atol=1e-3)
    assert len(words) > 3 and said(wav2vec2).split() == words


def test_the_copy_loads_as_before_and_transcribes_as_decode_does(run, wav2vec2, tmp_path):
    before = contents(wav2vec2)
    run("adapt", "--recognizer", wav2vec2, "--add", "names.txt", "-o", "new")
    assert contents(wav2vec2) == before
    changed = {str(name) for name, _ in before.items() - contents(tmp_path / "new").items()}
    assert changed <= {"preprocessor_config.json", "processor_config.json"}
    logits, words = stock("new")
    assert words == stock(wav2vec2)[1]
    np.savez("scores.npz", a=logits)
    decoded = run("decode", "new", "scores.npz", "--tokens", "new/vocab.json").stdout
    assert run("transcribe", "new", "a.wav").stdout == decoded


def test_a_listed_word_gains_and_other_words_stay(run, scripted):
    assert said(scripted) == "ASK CATRIN TO CALL"
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new")
    assert said("new") == "ask katrin to call"
    for folder in (scripted, "new"):
        ask, name, _, call = wfstadapt.transcribe_audio(folder, "a.wav")["a"]
        assert (name.start, name.duration) == pytest.approx((0.16, 0.22))
        # Either the name or the last word is in doubt.
        assert 0.3 < min(name.confidence, call.confidence) < 0.9 < ask.confidence <= 1


def test_a_name_is_learned_as_the_tuning_set_has_it(run, scripted, tmp_path):
    (tmp_path / "names.txt").write_text("kathryn\n")
    (tmp_path / "data").mkdir()
    (tmp_path / "data/wav.scp").write_text(f"a {tmp_path / 'a.wav'}\n")
    (tmp_path / "data/text").write_text("a ask kathryn to call\n")
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "--tune", "data", "-o", "new")
    assert "kathryn 0.5 = catrin\n" in (tmp_path / "new/decode.spellings.txt").read_text()
    assert said("new") == "ask kathryn to call"


def test_a_base_with_a_dictionary_gives_spellings_by_sound(run, scripted, tmp_path):
    python_peer("pocketsphinx")
    (tmp_path / "names.txt").write_text("katrinn\n")
    options = ("--base", "pocketsphinx", "--add", "names.txt", "--size", 100_000)
    run("adapt", "--recognizer", scripted, *options, "-o", "new")
    entries = open_recognizer("new").pronunciations()
    assert ("katrinn", ("=", "katrin")) in [entry[:2] for entry in entries]
    assert said("new") == "ask katrinn to call"


def test_it_is_adapted_again(run, scripted, tmp_path):
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "first")
    open_recognizer("first").keep({"blank_penalty": 0.25})
    (tmp_path / "more.txt").write_text("ottoline\n")
    run("adapt", "--recognizer", "first", "--add", "more.txt", "-o", "second")
    assert {"katrin", "ottoline"} <= set(wfstadapt.load_model("second").vocabulary)
    assert open_recognizer("second").weights().blank_penalty == 0.25


def test_lattices_have_the_words_of_their_table(run, scripted):
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new")
    run("transcribe", "new", "a.wav", "--lattices", "a.lat", "--write-words", "w.txt")
    best = run("best-path", "--words", "w.txt", "a.lat").stdout
    assert best.split() == ["a", "<unk>", "katrin", "<unk>", "<unk>"]


def test_lattices_have_the_transcript_s_times(run, scripted):
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new")
    run(
        "transcribe", "new", "a.wav", "-o", "a.ctm", "--lattices", "a.lat", "--write-words", "w.txt"
    )
    run("best-path", "--words", "w.txt", "a.lat", "-o", "b.ctm")
    own, lattice = (np.loadtxt(name, usecols=(2, 3)) for name in ("a.ctm", "b.ctm"))
    assert lattice == pytest.approx(own, abs=0.04)


@pytest.mark.parametrize("name", ["katrin", "catrin"])
def test_a_neural_model_has_the_last_word(run, scripted, tmp_path, monkeypatch, name):
    def costs(_, texts):
        return [0.0 if name in text.lower() else 10.0 for _, text in texts]

    monkeypatch.setattr(NeuralModel, "costs", costs)
    (tmp_path / "names.txt").write_text("katrin\ncatrin\n")
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new")
    neural = ["--neural", save_tiny_model(tmp_path / "gpt"), "--neural-weight", 5]
    words = run("transcribe", "new", "a.wav", *neural).stdout.split()
    # The words around it were spelled out, so the lattice has only <unk> for them.
    assert words[:4] == ["a", "ask", name, "to"]


def test_tuning_keeps_weights_and_runs_the_network_once(run, scripted, tmp_path, monkeypatch):
    (data := tmp_path / "data").mkdir()
    (data / "wav.scp").write_text(f"a {tmp_path}/a.wav\n")
    (data / "text").write_text("a ask katrin to calls\n")
    calls, logits = [], AcousticModel.logits
    monkeypatch.setattr(AcousticModel, "logits", lambda *x: calls.append(1) or logits(*x))
    options = ("--add", "names.txt", "--tune", data, "--jobs", 1)
    run("adapt", "--recognizer", scripted, *options, "-o", "new")
    assert len(calls) == 1
    assert said("new") == "ask katrin to calls"


def test_the_files_for_pyctcdecode_are_in_the_tokens_case_and_serve_as_a_base(
    run, scripted, tmp_path
):
    run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new")
    inner = tmp_path / "new/language_model"
    assert {p.name for p in inner.iterdir()} == {"attrs.json", "unigrams.txt", "model.arpa"}
    assert json.loads((tmp_path / "new/alphabet.json").read_text()) == {
        "labels": ["", "<s>", "</s>", "\u2047", " ", *LETTERS[5:]],
        "is_bpe": False,
    }
    assert json.loads((inner / "attrs.json").read_text())["unk_score_offset"] == -3
    peer = kenlm.Model(str(inner / "model.arpa"))
    ours = wfstadapt.load_model("new")
    log10 = ours.token_log10(ours.vocabulary.ids(["katrin", "</s>"])).sum()
    assert peer.score("KATRIN") == pytest.approx(log10, abs=1e-4)
    # It is now as such folders are published.
    for name in ("wfstadapt.lm", "decode.json"):
        (tmp_path / "new" / name).unlink()
    assert open_recognizer("new").weights().acoustic_scale == 2
    (tmp_path / "more.txt").write_text("OTTOLINE\n")
    run("adapt", "--recognizer", "new", "--add", "more.txt", "-o", "again")
    assert said("again") == "ASK KATRIN TO CALL"


def test_pieces_are_split_by_the_folders_tokenizer(run, tmp_path):
    python_peer("transformers"), python_peer("onnxruntime")
    with (tmp_path / "spm.model").open("wb") as file:
        python_peer("sentencepiece").SentencePieceTrainer.train(
            sentence_iterator=iter(["ask katrin to call catrin zoltan"] * 9),
            model_writer=file,
            model_type="bpe",
            vocab_size=18,
            minloglevel=2,
        )
    splitter = python_peer("sentencepiece").SentencePieceProcessor("spm.model")
    names = [*map(splitter.id_to_piece, range(len(splitter))), "<pad>"]
    pieces = splitter.encode("ask katrin to call", out_type=str)
    pieces[pieces.index("k", pieces.index("k") + 1)] = ("c", "k")
    folder = onnx_wav2vec2(tmp_path / "model", script(pieces, names, len(names) - 1), names)
    shutil.move("spm.model", folder)
    assert said(folder) == "ask catrin to call"
    assert (
        "no tokenizer"
        not in run("adapt", "--recognizer", folder, "--add", "names.txt", "-o", "new").output
    )
    assert said("new") == "ask katrin to call"


def test_a_hub_cache_is_copied_as_plain_files(run, scripted, tmp_path):
    snapshot, blobs = tmp_path / "models--a--b/snapshots/1", tmp_path / "models--a--b/blobs"
    snapshot.mkdir(parents=True)
    for file in shutil.copytree(scripted, blobs).iterdir():
        (snapshot / file.name).symlink_to(f"../../blobs/{file.name}")
    run("adapt", "--recognizer", snapshot, "--add", "names.txt", "-o", "new")
    shutil.rmtree(blobs)
    assert said("new") == "ask katrin to call"


def test_a_pickle_is_refused(run, scripted):
    (scripted / "model.onnx").rename(scripted / "pytorch_model.bin")
    assert "never loaded" in run("transcribe", scripted, "a.wav", status=1).output


def test_settings_cannot_name_code_or_other_weights(wav2vec2, tmp_path):
    folder = shutil.copytree(wav2vec2, tmp_path / "copy")
    (folder / "own.py").write_text("open('ran', 'w')\n")
    config = json.loads((folder / "config.json").read_text()) | {
        "auto_map": {"AutoConfig": "own.Config", "AutoModelForCTC": "own.Model"},
        "attn_implementation": "no_such_kernel",
        "transformers_weights": "adapter_model.bin",
    }
    (folder / "config.json").write_text(json.dumps(config))
    assert said(folder) == said(wav2vec2)
    assert not (tmp_path / "ran").exists()


def test_weights_with_no_output_layer_or_cut_short_are_refused(wav2vec2, tmp_path):
    file = shutil.copytree(wav2vec2, tmp_path / "copy") / "model.safetensors"
    safetensors = python_peer("safetensors.numpy")
    state = safetensors.load_file(wav2vec2 / file.name)
    safetensors.save_file({k: v for k, v in state.items() if "lm_head" not in k}, file)
    with pytest.raises(InputError, match="lack lm_head"):
        said(file.parent)
    file.write_bytes(file.read_bytes()[:100])
    with pytest.raises(InputError, match="cannot be loaded"):
        said(file.parent)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ('{"architectures": ["WhisperForConditionalGeneration"]}', "a WhisperForCond.* no CTC"),
        ('{"architectures": ["HubertForCTC"]}', "lacks vocab.json"),
        ("{", "JSON is broken"),
        ("[]", "no settings"),
    ],
)
def test_other_folders_are_refused_by_name(tmp_path, config, message):
    (tmp_path / "config.json").write_text(config)
    (tmp_path / "preprocessor_config.json").write_text("{}")
    with pytest.raises(InputError, match=message):
        open_recognizer(tmp_path)


def test_a_lexicon_gives_a_word_that_the_tokens_cannot_spell(run, scripted, tmp_path):
    (tmp_path / "names.txt").write_text("k8\nzoltan\n")
    (tmp_path / "lexicon").write_text("k8 = katrin\n")
    lists = ("--add", "names.txt", "--lexicon", "lexicon")
    run("adapt", "--recognizer", scripted, *lists, "-o", "new")
    assert said("new") == "ask k8 to call"


def test_a_grammar_as_the_base_confines_it(run, scripted, tmp_path):
    # Its trigrams would allow the sentence that is heard, which is spliced from these two.
    rule = "public <s> = ask katrin to call zoltan | tell katrin to call;"
    (tmp_path / "g").write_text(f"#JSGF V1.0; grammar g; {rule}")
    sentences = {"ask katrin to call zoltan", "tell katrin to call"}
    run("adapt", "--recognizer", scripted, "--base", "g", "-o", "new")
    assert wfstadapt.load_model("new").kind == "jsgf"
    open_recognizer("new").keep({"acoustic_scale": 0.1})
    assert said("new") in sentences
    assert "unknown_cost" not in open_recognizer("new").tunable


def test_it_keeps_to_a_grammar_s_words_until_it_gets_another_base(run, scripted, tmp_path):
    (tmp_path / "g").write_text("#JSGF V1.0; grammar g; public <s> = ask to calls;")
    run("adapt", "--recognizer", scripted, "--base", "g", "-o", "first")
    run("adapt", "--recognizer", "first", "--add", "names.txt", "-o", "second")
    assert said("second") == "ask katrin to calls"
    run("train", "names.txt", "-o", "names.arpa")
    run("adapt", "--recognizer", "second", "--base", "names.arpa", "-o", "third")
    assert said("third") == "ask katrin to call"


def test_a_stored_grammar_opens(scripted):
    shutil.copytree(PROJECT / "tests/data/jsgf-v1", scripted / "wfstadapt.grammar")
    recognizer = open_recognizer(scripted)
    assert recognizer.is_confined and recognizer.language_model().kind == "jsgf"


@pytest.mark.parametrize("is_flat", [False, True])
def test_the_stock_pipeline_is_told_of_the_model(run, wav2vec2, tmp_path, monkeypatch, is_flat):
    transformers, old = python_peer("transformers"), shutil.copytree(wav2vec2, tmp_path / "old")
    if is_flat:
        # As most published models are laid out.
        (old / "processor_config.json").unlink(missing_ok=True)
        transformers.Wav2Vec2FeatureExtractor().save_pretrained(old)
    notes = run("adapt", "--recognizer", old, "--add", "names.txt", "-o", "new").stderr
    assert "pip install pyctcdecode kenlm" in notes
    assert stock("new")[1] == stock(old)[1]
    # pyctcdecode asks for NumPy 1, so it cannot be installed beside us.
    decoders = SimpleNamespace(load_from_dir=lambda path: f"the decoder of {path}")
    monkeypatch.setitem(sys.modules, "pyctcdecode", SimpleNamespace(BeamSearchDecoderCTC=decoders))
    pipeline = transformers.pipeline("automatic-speech-recognition", "new")
    assert (pipeline.type, pipeline.decoder) == ("ctc_with_lm", "the decoder of new")


def test_a_pipeline_that_would_fail_is_left_alone(run, scripted):
    config = json.loads((scripted / "config.json").read_text()) | {"vocab_size": len(LETTERS) + 2}
    (scripted / "config.json").write_text(json.dumps(config))
    notes = run("adapt", "--recognizer", scripted, "--add", "names.txt", "-o", "new").stderr
    assert "pyctcdecode cannot decode" in notes
    assert contents(scripted).items() <= contents(scripted.with_name("new")).items()
