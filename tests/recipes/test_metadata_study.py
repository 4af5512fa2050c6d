import re
import subprocess
import sys

import pytest
from peers import PROJECT
from reference_metadata import calls
from topic_tables import write_table

from wfstadapt.formats.text.reading import Table


@pytest.fixture
def study(tmp_path):
    """Runs a script on a user's table, and gives the cells of each row by its name."""
    parts = []
    for seed, (split, rows) in enumerate([("train", 100), ("dev", 2), ("test", 2)]):
        part = calls(rows=rows, seed=seed)
        queues = [key[:4] for key in part.column("caller")]
        parts.append(Table({"split": [split] * len(part), "queue": queues, **part.columns}))
    table = write_table(tmp_path / "own.tsv", Table.concatenate(parts, "own"))

    def rows(script):
        command = [sys.executable, PROJECT / script, table, "--shifted", "queue=bank"]
        lines = subprocess.check_output(command, text=True).splitlines()
        return {name: cells for name, *cells in (re.split("  +", line) for line in lines)}

    return rows


def test_the_study_runs_on_a_users_table(study):
    rows = study("recipes/studies/metadata.py")
    assert rows["% of the 8 shifted keys found (paper: 99.5)"][-1] == "yes"
    assert rows["% rise in general perplexity"][-1] == "yes"
    assert float(rows["fit metadata"][1]) < float(rows["MAP: told the split, weight 5"][1])


def test_the_model_matches_count_merging_that_discounts_first(study):
    rows = study("tools/studies/metadata_discounted.py")
    pooled = float(rows["MRG: all text, pooled"][1])
    assert float(rows["MAP, discounted before weighting"][1]) < pooled
    assert rows["% of the better count merging's gain"][-1] == "yes"
