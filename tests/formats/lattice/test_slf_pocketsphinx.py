"""The real PocketSphinx, on synthetic speech from flite."""

import re
import subprocess
import wave
from pathlib import Path

import pytest
from peers import debian_program, python_peer

from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.formats.lattice.table import copy_lattices, read_lattices

SENTENCE = "i would like to read a book about the weather"


@pytest.fixture(scope="module")
def decoder(tmp_path_factory, run):
    """A decoder that has just heard the sentence, with a model that we trained."""
    sphinx, folder = python_peer("pocketsphinx"), tmp_path_factory.mktemp("sphinx")
    flite = debian_program("flite", "flite")
    subprocess.run([flite, "-voice", "slt", "-t", SENTENCE, "-o", folder / "a.wav"], check=True)
    (folder / "text").write_text(
        "i would like to book a table\nread a book about the sea\nwhether to look at the weather\n"
        "i like the red wood\nwould you like two\ni would like to read\n"
    )
    run("train", folder / "text", "--order", 3, "-o", folder / "lm.arpa")
    # With the whole dictionary, the decoder is slow to start.
    known = set((folder / "text").read_text().split())
    with Path(sphinx.get_model_path("en-us/cmudict-en-us.dict")).open() as entries:
        kept = [entry for entry in entries if re.split(r"[( ]", entry)[0] in known]
    (folder / "dict").write_text("".join(kept))
    decoder = sphinx.Decoder(
        lm=str(folder / "lm.arpa"), dict=str(folder / "dict"), loglevel="FATAL"
    )
    with wave.open(str(folder / "a.wav")) as audio:
        decoder.start_utt()
        decoder.process_raw(audio.readframes(audio.getnframes()), full_utt=True)
        decoder.end_utt()
    return decoder


def test_it_decodes_with_our_arpa_file(decoder):
    assert decoder.hyp().hypstr == SENTENCE


def test_its_lattice_holds_its_best_path_at_its_times(decoder, tmp_path):
    segments = [
        (re.sub(r"\(\d\)", "", part.word), part.start_frame, part.end_frame + 1)
        for part in decoder.seg()
        if part.word[0].isalpha()
    ]
    decoder.get_lattice().write_htk(str(tmp_path / "a.slf"))
    copy_lattices(tmp_path / "a.slf", tmp_path / "a.ark", write_words=tmp_path / "words.txt")
    (lattice,) = read_lattices(tmp_path / "a.ark")
    words = read_symbols(tmp_path / "words.txt").symbols
    assert not [word for word in words.values() if re.search(r"[!(\[]", word)]

    # For each state: the frame, and the number of segments matched on the way there.
    reached = {state: set() for state in (FINAL, *range(lattice.states))} | {0: {(0, 0)}}
    for state in range(lattice.states):
        for arc in range(lattice.first_arc[state], lattice.first_arc[state + 1]):
            label, length = lattice.label[arc], lattice.first_id[arc + 1] - lattice.first_id[arc]
            for frame, done in reached[state]:
                if not label or segments[done : done + 1] == [
                    (words[label], frame, frame + length)
                ]:
                    reached[lattice.target[arc]].add((frame + length, done + bool(label)))
    assert max(done for _, done in reached[FINAL]) == len(segments) == 10
