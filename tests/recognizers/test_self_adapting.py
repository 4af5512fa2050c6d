import pytest
from ctc_folders import noise, onnx_wav2vec2, script
from ctc_outputs import LETTERS
from peers import python_peer

import wfstadapt
from wfstadapt.adapt.unsupervised.learner import Learner
from wfstadapt.lm.corpus import Corpus
from wfstadapt.recognizers.audio.finding import find_utterances
from wfstadapt.recognizers.hugging_face.acoustic import AcousticModel
from wfstadapt.recognizers.hugging_face.trial import Trial
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.transcription.transcriber import Transcriber

MODEL = wfstadapt.train(Corpus.from_sentences(["ask katrin to call", "ask me"]), 2, "wb")


@pytest.fixture
def recognizer(tmp_path):
    python_peer("transformers"), python_peer("onnxruntime")
    said = [*"ASK|", ("C", "K"), *"ATRIN|TO|CALL", ("<pad>", "S")]
    (tmp_path / "audio").mkdir()
    for number in range(6):
        noise(tmp_path / f"audio/{number}.wav")
    return onnx_wav2vec2(tmp_path / "model", script(said, LETTERS))


def test_a_trial_hears_what_a_copy_does(recognizer, tmp_path):
    original, audio = open_recognizer(recognizer), find_utterances(tmp_path / "audio/0.wav")
    (copy := tmp_path / "copy").mkdir()
    original.write(copy, MODEL, [])
    tried, copied = (
        next(Transcriber(one).transcripts(audio))
        for one in (Trial(original, MODEL, []), open_recognizer(copy))
    )
    assert tried == copied
    assert tried.sentence[:2] == ("ask", "katrin")


def test_the_network_hears_the_audio_only_once(run, recognizer, tmp_path, monkeypatch):
    heard, logits = [], AcousticModel.logits

    def counted(self, samples):
        heard.append(samples.tobytes())
        return logits(self, samples)

    monkeypatch.setattr(AcousticModel, "logits", counted)
    wfstadapt.save_model(MODEL, tmp_path / "base.lm")
    given = "--base", tmp_path / "base.lm", "--audio", tmp_path / "audio", "--iterations", 2
    run("adapt", "--recognizer", recognizer, *given, "--jobs", 1, "-o", tmp_path / "new")
    assert 0 < len(heard) == len(set(heard))


def test_audio_that_gets_no_weight_is_not_decoded_again(run, recognizer, tmp_path, monkeypatch):
    monkeypatch.setattr(Learner, "_held_out_weight", lambda *_: 0.0)
    wfstadapt.save_model(MODEL, tmp_path / "base.lm")
    given = "--base", tmp_path / "base.lm", "--audio", tmp_path / "audio", "--jobs", 1
    said = run("adapt", "--recognizer", recognizer, *given, "-o", tmp_path / "new").stderr
    assert "stays as it was" in said and "decoding part" not in said
