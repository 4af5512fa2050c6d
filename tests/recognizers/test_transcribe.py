import json
import shutil
import sys

import numpy as np
import pytest
import soundfile
from spoken_audio import GENERAL, stock_transcript

import wfstadapt
from wfstadapt.recognizers.recognizer import TimedWord
from wfstadapt.recognizers.sphinx.client import SphinxClient
from wfstadapt.recognizers.transcription.writing import subtitles

EXPECTED = "".join(f"{key} {text}\n" for key, text in zip("abc", GENERAL, strict=False))


def test_every_output_tells_what_the_stock_client_hears(run, sphinx, speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = ["-o", "h.txt", "-o", "h.ctm", "-o", "h.json", "--format", "srt", "-o", "subs"]
    run("transcribe", sphinx, speech, *outputs, "--lattices", "lat.gz", "--write-words", "words")
    assert stock_transcript(sphinx, speech / "b.wav") == GENERAL[1]
    assert (tmp_path / "h.txt").read_text() == EXPECTED
    assert run("best-path", "--words", "words", "lat.gz").stdout == EXPECTED
    records = json.loads((tmp_path / "h.json").read_text())
    ctm = [line.split() for line in (tmp_path / "h.ctm").read_text().splitlines()]
    assert [(f[0], float(f[2]), f[4]) for f in ctm] == [
        (record["id"], word["start"], word["word"])
        for record in records
        for word in record["words"]
    ]
    assert (tmp_path / "subs/b.srt").read_text().splitlines()[2] == GENERAL[1]


def test_a_result_does_not_depend_on_what_came_before(sphinx, speech):
    wfstadapt.set_jobs(1)
    try:
        alone = wfstadapt.transcribe_audio(sphinx, speech / "c.wav")
        assert wfstadapt.transcribe_audio(sphinx, speech)["c"] == alone["c"]
    finally:
        wfstadapt.set_jobs(None)


def test_a_long_recording_keeps_its_times(sphinx, speech, tmp_path):
    said, rate = soundfile.read(speech / "a.wav")
    samples = np.zeros(100 * rate)
    samples[95 * rate :][: len(said)] = said
    soundfile.write(tmp_path / "long.flac", samples, rate)
    words = wfstadapt.transcribe_audio(sphinx, tmp_path)["long"]
    assert [word.word for word in words][-3:] == GENERAL[0].split()[-3:]
    assert 95 < words[-1].start < 95 + len(said) / rate


def test_broken_files_are_named_and_the_rest_go_on(run, sphinx, speech, tmp_path):
    (tmp_path / "junk.wav").write_text("no audio")
    (tmp_path / "memo.m4a").write_text("no audio")
    soundfile.write(tmp_path / "quiet.wav", np.zeros(0), 8000)
    result = run("transcribe", sphinx, tmp_path, tmp_path / "gone.wav", speech / "a.wav", status=1)
    assert result.stdout == f"quiet\na {GENERAL[0]}\n"
    for part in ("junk.wav: this is no audio", "ffmpeg", "gone.wav: it cannot be read", "3 of 5"):
        assert part in result.stderr


def test_a_stopped_run_goes_on(run, sphinx, speech, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    recognize, calls = SphinxClient.recognize, []

    def stopping(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return recognize(*arguments)

    monkeypatch.setattr(SphinxClient, "recognize", stopping)
    command = "transcribe", sphinx, speech, "--jobs", 1, "-o", tmp_path / "hyp"
    run(*command, status=1)
    assert not (tmp_path / "hyp").exists()
    run(*command)
    assert (len(calls), (tmp_path / "hyp").read_text()) == (4, EXPECTED)
    assert not any((tmp_path / "wfstadapt/transcribe").iterdir())


def test_jobs_give_the_same_and_are_not_run_twice(run, sphinx, speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "queue").write_text(
        '#!/bin/bash\nr=${1#JOB=}\nfor n in $(seq ${r/:/ }); do bash "$4" $n || exit; done\n'
    )
    (tmp_path / "queue").chmod(0o755)
    command = "transcribe", sphinx, speech, "gone.wav", "--cmd", "./queue", "--nj", 2, "--work", "w"
    lattices = "--lattices", "lat.gz", "--write-words", "words"
    assert run(*command, *lattices, status=1).stdout == EXPECTED
    again = run(*command, *lattices, status=1)
    assert "0 to run" in again.stderr and "gone.wav" in again.stderr
    assert run("best-path", "--words", "words", "lat.gz").stdout == EXPECTED


def test_the_output_may_not_replace_the_audio(run, sphinx, speech, tmp_path):
    audio = shutil.copy(speech / "a.wav", tmp_path)
    assert "also an input" in run("transcribe", sphinx, audio, "-o", audio, status=1).stderr


def test_a_missing_client_is_named(sphinx, speech, monkeypatch):
    monkeypatch.setitem(sys.modules, "pocketsphinx", None)
    with pytest.raises(wfstadapt.InputError, match="pip install pocketsphinx"):
        wfstadapt.transcribe_audio(sphinx, speech)


def test_subtitles_break_at_pauses():
    words = [TimedWord("a", 3599.5, 0.25), TimedWord("b", 3599.75, 0.5), TimedWord("c", 3602, 1)]
    assert subtitles(words) == (
        "1\n00:59:59,500 --> 01:00:00,250\na b\n\n2\n01:00:02,000 --> 01:00:03,000\nc\n\n"
    )
