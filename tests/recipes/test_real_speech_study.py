import subprocess
import sys
from itertools import pairwise, product

import numpy as np
from ctc_outputs import heard, write_vocab
from peers import PROJECT
from topic_tables import rows_of, topic_table

import wfstadapt

STUDIES = PROJECT / "recipes/studies"


def write_set(folder):
    """Three books, and a reader who goes from one to the next. Each split has one error."""
    (folder / "documents").mkdir()
    for seed, split in enumerate(("documents", "dev", "test")):
        table = topic_table(3, seed, sentences=5 if seed else 60)
        ids, texts = table.column("id"), table.column("text")
        if split == "documents":
            for book in range(3):
                lines = (f"{text.capitalize()}.\n\n" for text in texts[60 * book : 60 * book + 60])
                (folder / f"documents/{book}.txt").write_text("".join(lines))
            continue
        (data := folder / split).mkdir()
        np.savez(data / "wav2vec2.npz", **dict(zip(ids, map(heard, texts), strict=True)))
        said = [f"{texts[0]} zebra", *texts[1:]]
        wfstadapt.write_transcripts(zip(ids, map(str.split, said), strict=True), data / "text")
        (data / "utt2spk").write_text("".join(f"{key} reader\n" for key in ids))


def test_the_study_runs_on_a_users_set(tmp_path):
    write_set(tmp_path)
    general = wfstadapt.train(rows_of(topic_table(9, seed=3))[1], 2, quiet=True)
    wfstadapt.save_model(general, tmp_path / "general.lm")
    command = [sys.executable, STUDIES / "real_speech.py", tmp_path, tmp_path / "work", "--why"]
    command += ["--general", tmp_path / "general.lm", "--tokens", write_vocab(tmp_path / "v.json")]
    command += ["--split", "test", "--only", "rescale, oracle|^--cache all"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    rows = [line for line in lines if " to " in line]
    # One word of 61 cannot be heard.
    assert len(rows) == 3 and all(" 1.64 (" in row for row in rows)
    assert "+0.00 (+0.00 to +0.00)" in rows[-1]
    assert lines[-1].split() == ["15", "3", "1", "0", "1", "0", "0"]
    again = subprocess.run(command, capture_output=True, text=True)
    assert (again.stdout, again.stderr) == (done.stdout, "")


def test_the_runs_are_the_best_of_all_labellings(monkeypatch):
    monkeypatch.syspath_prepend(STUDIES)
    from real_speech import CHANGE_LOG10, likeliest_runs

    def total(log10, path):
        changes = sum(a != b for a, b in pairwise(path))
        return log10[range(len(path)), path].sum() - CHANGE_LOG10 * changes

    for log10 in np.random.default_rng(0).normal(0, 2, (10, 5, 3)):
        best = max(product(range(3), repeat=5), key=lambda path: total(log10, path))
        assert likeliest_runs(log10) == list(best)
