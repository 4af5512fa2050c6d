"""A published small model with its stock client, on synthetic speech.

`python tests/support/vosk_models.py` fetches the model.
"""

import subprocess

from peers import debian_program, python_peer, unavailable
from vosk_models import PUBLISHED, adapted, needs_vosk

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead


def spoken(text, path):
    soundfile = python_peer("soundfile")
    program = debian_program("espeak-ng", "espeak-ng")
    subprocess.run([program, "-v", "ko", "-s", "140", "-w", path, text], check=True)
    samples, rate = soundfile.read(path, dtype="float32")
    return python_peer("soxr").resample(samples, rate, 16000)


def test_it_says_what_it_did_and_then_a_new_word(tmp_path):
    if not PUBLISHED.is_dir():
        unavailable("the model that tests/support/vosk_models.py fetches")
    needs_vosk()
    old, parts = VoskLookahead(PUBLISHED), ("사람", "나라")
    speech = spoken(f"오늘 {''.join(parts)} 우리", tmp_path / "speech.wav")
    before = old.client().recognize(speech).words
    assert before

    model = old.language_model()
    same, _ = adapted(old, tmp_path / "same", model)
    assert [w[:3] for w in same.client().recognize(speech).words] == [w[:3] for w in before]

    # Its phones.txt is another model's.
    lexicon = {entry.word: entry.phones for entry in old.pronunciations()}
    assert len(lexicon) > 500_000
    assert all(phone.isdecimal() for phone in lexicon[parts[0]])
    entry = Pronunciation("wfstadapt", lexicon[parts[0]] + lexicon[parts[1]])
    new, record = adapted(
        old, tmp_path / "new", with_unseen_words(model, [entry.word], 0.01), [entry]
    )
    assert record["inexact_words"] == 0
    [word] = [w for w in new.client().recognize(speech).words if w.word == entry.word]
    assert 0.2 < word.start < 1
    assert 0.4 < word.duration < 1.5
