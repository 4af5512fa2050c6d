"""The recipe, with a made-up model in place of the real one."""

import importlib
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from ctc_outputs import LETTERS, heard, write_vocab
from peers import unavailable
from scipy.io import wavfile

from wfstadapt.formats.text.transcripts import read_transcripts, write_transcripts
from wfstadapt.graph.ctc.tokens import Tokens

RECIPE = Path(__file__).parents[2] / "recipes/wav2vec2"


@pytest.fixture
def recipe(monkeypatch):
    """Imports one of its files. Their names are common ones, so they must not stay imported."""
    monkeypatch.syspath_prepend(RECIPE)
    yield importlib.import_module
    for file in RECIPE.glob("*.py"):
        sys.modules.pop(file.stem, None)


def test_from_wav_files_to_a_table(recipe, demo, tmp_path, monkeypatch, capsys):
    said = list(read_transcripts(demo / "ref.txt").items())[:16]
    write_transcripts(said[:12], tmp_path / "test")
    write_transcripts(said[12:], tmp_path / "dev")
    for number, (key, _) in enumerate(said):
        wavfile.write(tmp_path / f"{key}.wav", 16_000, np.arange(500 + number, dtype=np.int16))
    rng, calls = np.random.default_rng(0), []

    def log_probabilities(_, samples):
        calls.append(len(samples))
        return heard(" ".join(said[len(samples) - 500][1]), noise=4, rng=rng) / 2

    model = recipe("acoustic").AcousticModel
    monkeypatch.setattr(model, "log_probabilities", log_probabilities)
    monkeypatch.setattr(model, "write_vocabulary", lambda _, path: write_vocab(path))
    arguments = ["--base", demo / "base.arpa.gz", "--text", demo / "domain.txt", "--json"]
    arguments += ["--test", tmp_path / "test", "--audio", tmp_path, "-o", tmp_path / "work"]

    def table(*more):
        monkeypatch.setattr(sys, "argv", ["run.py", *map(str, [*arguments, *more])])
        recipe("run").main()
        return {row["system"]: row for row in json.loads(capsys.readouterr().out)["systems"]}

    rows = table("--dev", tmp_path / "dev")
    assert rows["greedy"]["wer"] > rows["base_graph"]["wer"] > rows["adapted_graph"]["wer"]
    assert table()["greedy"]["errors"] == rows["greedy"]["errors"]
    assert len(calls) == len(said)
    with pytest.raises(SystemExit, match="share utterances"):
        table("--dev", tmp_path / "test")
    with pytest.raises(SystemExit, match="did not make it"):
        table("-o", tmp_path)


def test_greedy_decoding(recipe):
    matrix = np.repeat(heard(" all  it's "), 2, axis=0)
    assert recipe("acoustic").greedy(matrix, Tokens.of(LETTERS)) == ["ALL", "IT'S"]


def test_any_wav_comes_at_the_models_rate(recipe, tmp_path):
    tone = np.sin(2 * np.pi * 440 * np.arange(44_100) / 44_100)
    wavfile.write(tmp_path / "a.wav", 44_100, (128 + 99 * np.c_[tone, tone]).astype(np.uint8))
    samples = recipe("audio").read_wav(tmp_path / "a.wav")
    assert (len(samples), np.abs(np.fft.rfft(samples)).argmax()) == (16_000, 440)


def test_synthetic_speech_has_the_noise_that_was_asked_for(recipe, tmp_path):
    if not shutil.which("flite"):
        unavailable("Debian's flite")
    audio, sounds = recipe("audio"), []
    for decibels in (99, 10):
        synthesiser = audio.Synthesiser([("hello",)], (decibels, decibels))
        synthesiser.write("utt", ("good", "morning"), tmp_path / "utt.wav")
        sounds.append(audio.read_wav(tmp_path / "utt.wav"))
    shared = np.corrcoef(*sounds)[0, 1] ** 2
    assert 10 * np.log10(shared / (1 - shared)) == pytest.approx(10, abs=1)
