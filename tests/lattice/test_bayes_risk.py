import random
import subprocess

import numpy as np
import pytest
from hypothesis import given
from peers import built_program
from random_lattices import TABLE, all_paths, lattices, make_lattice, sausage, save

from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.posteriors import minimum_bayes_risk
from wfstadapt.lattice.union import union
from wfstadapt.lattice.word_times import consensus_frames

LABELS = WordLabels(TABLE)
SENTENCES = {"a b": 0.4, "c d": 0.35, "e d": 0.15, "c f": 0.1}
RIVALS = union("u", [sausage({s[0]: -np.log(p)}, s[2]) for s, p in SENTENCES.items()])


def timed_lattice(seed):
    """Kaldi needs each state to be on a path, and at one time."""
    rng = random.Random(seed)
    size = rng.randint(2, 14)
    times = np.cumsum(rng.choices(range(1, 9), k=size)).tolist()

    def arc(word, source, target):
        frames = times[-1 if target == FINAL else target] - times[source]
        return word, target, rng.uniform(0, 2), rng.uniform(-9, 9), [1] * frames

    states = []
    for state in range(size - 1):
        later = range(state + 1, min(state + 4, size))
        targets = [state + 1, *rng.choices(later, k=rng.randint(0, 3))]
        arcs = [arc(rng.choice([0, *"abcd"]), state, target) for target in targets]
        states.append(arcs + [arc(0, state, FINAL)] * (rng.random() < 0.1))
    last = rng.choice([arc(0, size - 1, FINAL), (0, FINAL, 0, 0, ())])
    return make_lattice([*states, [last]], f"u{seed}")


def kaldi_rows(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return [line.split() for line in done.stdout.splitlines()]


def assert_as_kaldi(path, rspecifier, lm_weight, penalty=0):
    scale = f"--acoustic-scale={1 / lm_weight}"
    add = f"{built_program('lattice-add-penalty')} --word-ins-penalty={penalty}"
    source = f"ark:{add} '{rspecifier}' ark:- |"
    rows = kaldi_rows(built_program("lattice-mbr-decode"), scale, source, "ark,t:-")
    ours = {one.key: minimum_bayes_risk(one, lm_weight, penalty) for one in read_lattices(path)}
    assert {key: found.labels.tolist() for key, found in ours.items()} == {
        key: list(map(int, labels)) for key, *labels in rows
    }
    ctm = built_program("lattice-to-ctm-conf"), "--frame-shift=1", "--confidence-digits=5"
    theirs = np.array([row[2:] for row in kaldi_rows(*ctm, scale, source, "-")], float)
    frames = np.hstack([consensus_frames(found) for found in ours.values()])
    assert np.abs(frames.T - theirs[:, :2]).max() < 0.011
    sure = np.concatenate([found.confidences for found in ours.values()])
    assert np.abs(sure - theirs[:, 3]).max() < 2e-5


@pytest.mark.parametrize(("lm_weight", "penalty"), [(12, 0), (7, 0.5)])
def test_random_lattices_give_kaldi_s_words_times_and_confidences(tmp_path, lm_weight, penalty):
    path = save(tmp_path / "lat", *map(timed_lattice, range(500)))
    assert_as_kaldi(path, f"ark:{path}", lm_weight, penalty)


@pytest.mark.parametrize("name", ["dev/lat.gz", "test/lat.mix.gz"])
def test_real_lattices_do_too(kaldi, name):
    assert_as_kaldi(kaldi / name, f"ark:gunzip -c {kaldi / name}|", 12)


def test_words_that_many_paths_share_beat_the_best_path():
    found = minimum_bayes_risk(RIVALS)
    assert LABELS.spell(found.labels) == ("c", "d")
    assert found.confidences == pytest.approx([0.45, 0.5])


@given(lattices())
def test_dead_and_unreachable_states_do_no_harm(lattice):
    found, walks = minimum_bayes_risk(lattice), all_paths(lattice)
    assert set(found.labels.tolist()) <= {label for walk in walks for label in walk.labels}
    assert ((found.confidences > 0) & (found.confidences <= 1)).all()
    if len({walk.labels for walk in walks}) == 1:
        assert tuple(found.labels) == walks[0].labels
        assert found.confidences == pytest.approx(1)


def test_the_command_writes_words_confidences_and_times(run, tmp_path):
    write_symbols(TABLE, tmp_path / "words.txt")
    marked = sausage("<s>", "a", "</s>", key="marked")
    lat = save(tmp_path / "lat", RIVALS, make_lattice([], "empty"), marked)
    command = "best-path", "--words", tmp_path / "words.txt", "--mbr", lat
    assert run(*command, "--confidences", tmp_path / "sure").stdout == "u c d\nempty\nmarked a\n"
    assert (tmp_path / "sure").read_text() == "u 0.4500 0.5000\nempty\nmarked 1.0000\n"
    assert run(*command, "--format", "ctm").stdout == (
        "u 1 0.00 0.01 c 0.450\nu 1 0.01 0.01 d 0.500\nmarked 1 0.01 0.01 a 1.000\n"
    )
