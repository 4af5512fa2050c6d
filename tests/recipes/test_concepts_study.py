import json
import re
import subprocess
import sys

from peers import PROJECT
from topic_tables import write_split_table


def test_the_study_runs_on_a_users_table(run, tmp_path):
    table = write_split_table(tmp_path / "own.tsv")
    command = [sys.executable, PROJECT / "recipes/studies/concepts.py", table]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = {name.strip(): cells for name, *cells in (re.split(r"(?<=\S)  +", x) for x in lines)}

    base, fitted = tmp_path / "base.lm", tmp_path / "concepts"
    run("train", table, "--where", "split=train", "-o", base)
    tuning = ["--tune", table, "--tune-where", "split=dev", "--base", base, "--no-pool"]
    run("fit", "concepts", table, "--where", "split=train", "--by", "topic", *tuning, "-o", fitted)
    before, after = (
        json.loads(run("ppl", model, table, "--where", "split=test", "--json").stdout)["perplexity"]
        for model in (base, fitted)
    )
    assert after < 0.95 * before
    assert rows["+ EM (the default)"][2] == f"{after:.2f} ({after / before - 1:+.1%})"
    # With no history, a single pass has nothing to go by.
    assert float(rows["0"][1].split()[0]) == round(before, 2)
