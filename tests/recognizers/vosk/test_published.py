"""A published small model with its stock client, on synthetic speech.

`python tests/support/recognizers/vosk_published.py` fetches the model.
"""

import subprocess
from itertools import pairwise, product

import pytest
from peers import debian_program, python_peer, unavailable
from vosk_models import adapted, needs_vosk
from vosk_published import PUBLISHED

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead


def spoken(text, path):
    soundfile = python_peer("soundfile")
    program = debian_program("espeak-ng", "espeak-ng")
    subprocess.run([program, "-v", "ko", "-s", "140", "-w", path, text], check=True)
    samples, rate = soundfile.read(path, dtype="float32")
    return python_peer("soxr").resample(samples, rate, 16000)


def test_it_says_a_new_word_in_place_of_two_that_sound_the_same(tmp_path):
    if not PUBLISHED.is_dir():
        unavailable("the model that tests/support/recognizers/vosk_published.py fetches")
    needs_vosk()
    old = VoskLookahead(PUBLISHED)
    speech = spoken("오늘 사람나라 우리", tmp_path / "speech.wav")
    # The voice is too poor for the words to be those of the text.
    first, second = min(
        pairwise(old.client().recognize(speech).words),
        key=lambda pair: round(pair[1].start - pair[0].start - pair[0].duration, 2),
    )
    lexicon = [entry for entry in old.pronunciations() if entry.word in (first.word, second.word)]
    # Its phones.txt is another model's.
    assert all(phone.isdecimal() for entry in lexicon for phone in entry.phones)
    entries = [
        Pronunciation("wfstadapt", head.phones + tail.phones)
        for head, tail in product(lexicon, repeat=2)
        if (head.word, tail.word) == (first.word, second.word)
    ]
    model = with_unseen_words(old.language_model(), ["wfstadapt"], 0.5)
    new, record = adapted(old, tmp_path / "new", model, entries)
    assert record["graph"] == "grafted"
    said = [w for w in new.client().recognize(speech).words if w.word == "wfstadapt"]
    expected = (first.start, second.start + second.duration)
    assert pytest.approx(expected, abs=0.2) in [(w.start, w.start + w.duration) for w in said]
