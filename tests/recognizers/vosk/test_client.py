"""The stock client, and what keeps damaged folders from it and from the readers."""

import multiprocessing
import os
import random
import shutil
import sys
from contextlib import suppress

import pytest
from acoustic_models import acoustic_model
from vosk_models import NEW, adapted, flattened, needs_vosk, new_model, noise, sources, vosk_folder

from wfstadapt.errors import InputError
from wfstadapt.recognizers.vosk.recognizer import VoskLookahead, VoskStatic


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    return sources(tmp_path_factory.mktemp("chain"))


@pytest.fixture
def folder(chain, tmp_path):
    needs_vosk()
    return vosk_folder(tmp_path / "model", *chain)


def test_it_is_quiet_and_forgets_earlier_calls(folder, capfd):
    client = VoskLookahead(folder).client()
    assert client.sample_rate == 8000
    # Without samples to speak of, the result hangs on the dither.
    first = [client.recognize(noise() * level) for level in (1, 0)]
    for samples in (noise(0), noise(0.001), noise(0.5) * 100):
        client.recognize(samples)
    assert [client.recognize(noise() * level) for level in (1, 0)] == first
    assert capfd.readouterr() == ("", "")


def test_it_works_beside_another_openfst_and_in_forked_copies(folder):
    import kaldifst  # noqa: F401

    client, context = VoskLookahead(folder).client(), multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    for _ in range(3):
        context.Process(target=lambda: results.put(client.recognize(noise()))).start()
    assert [results.get() for _ in range(3)] == [client.recognize(noise())] * 3


def test_the_acoustic_scale_is_tried_and_kept(folder):
    recognizer = VoskLookahead(folder)
    assert recognizer.tunable["acoustic-scale"][0] == 1.0
    usual = recognizer.client().recognize(noise())
    tried = recognizer.client({"acoustic-scale": 0.05}).recognize(noise())
    assert tried != usual
    assert recognizer.client().recognize(noise()) == usual
    recognizer.keep({"acoustic-scale": 0.05})
    assert VoskLookahead(folder).tunable["acoustic-scale"][0] == 0.05
    assert VoskLookahead(folder).client().recognize(noise()) == tried
    assert VoskLookahead(flattened(folder)).tunable == {}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("graph/Gr.fst", None, "missing or empty"),
        ("graph/Gr.fst", 300, "cut short"),
        ("graph/HCLr.fst", 2000, "cut short"),
        ("graph/disambig_tid.int", "1\n", "which the acoustic model lacks"),
        ("graph/phones/word_boundary.int", "1 nonword\n", "lacks the acoustic model's phone 2"),
        ("rescore/G.carpa", "x", r"rescore/G\.fst: this file is missing"),
        ("conf/mfcc.conf", None, "missing or empty"),
        ("conf/mfcc.conf", "--sample-frequency=fast\n", "line 1: --sample-frequency"),
        ("conf/mfcc.conf", "--num-ceps=10\n", "Vosk failed: .*dimension"),
        ("conf/model.conf", "--no-such-option=1\n", "Vosk failed: .*no-such-option"),
    ],
)
def test_a_fault_is_named(folder, name, content, message):
    (path := folder / name).parent.mkdir(exist_ok=True)
    if content is None:
        path.unlink()
    else:
        path.write_bytes(
            content.encode() if isinstance(content, str) else path.read_bytes()[:content]
        )
    with pytest.raises(InputError, match=message):
        VoskLookahead(folder).client()


def test_pipes_gmms_and_a_missing_client_are_named(chain, folder, tmp_path, monkeypatch):
    os.mkfifo(folder / "conf/pitch.conf")
    with pytest.raises(InputError, match="pipe"):
        VoskLookahead(folder).client()
    (folder / "conf/pitch.conf").unlink()
    monkeypatch.setitem(sys.modules, "vosk", None)
    with pytest.raises(InputError, match="pip install vosk"):
        VoskLookahead(folder).client()
    shutil.copy(acoustic_model(chain[0], tmp_path / "gmm", 1, 0) / "final.mdl", folder / "am")
    with pytest.raises(InputError, match="no nnet3 model"):
        VoskLookahead(folder).client()


@pytest.mark.parametrize(
    ("kind", "graph"), [(VoskLookahead, "ngram"), (VoskLookahead, "const"), (VoskStatic, "static")]
)
def test_a_damaged_folder_gives_a_copy_or_an_input_error(chain, tmp_path, kind, graph):
    """WFSTADAPT_DAMAGES sets the number of tries."""
    folder = vosk_folder(tmp_path / "old", *chain, graph, tree=graph != "ngram")
    patterns = ("graph/*.fst", "graph/HCL*.fst", "graph/*s.txt", "graph/relabel", "am/*")
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    paths += [folder / f"graph/phones/{name}.int" for name in ("word_boundary", "align_lexicon")]
    rng, model, written = random.Random(0), new_model(), 0
    for _ in range(int(os.environ.get("WFSTADAPT_DAMAGES", 12))):
        data = bytearray(whole := (path := rng.choice(paths)).read_bytes())
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data))
            data[place] = rng.choice([0, 1, data[place] ^ 1, data[place] ^ 4, rng.choice(whole)])
        path.write_bytes(data)
        with suppress(InputError):
            old = kind(folder)
            old.language_model(), old.words(), list(old.pronunciations())
            written += bool(adapted(old, tmp_path / "new", model, NEW))
        shutil.rmtree(tmp_path / "new", ignore_errors=True)
        path.write_bytes(whole)
    assert written
