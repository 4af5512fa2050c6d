import subprocess
import sys

from peers import PROJECT
from reference_metadata import calls
from topic_tables import write_table

from wfstadapt.formats.text.reading import Table


def test_the_study_runs_on_a_users_table(tmp_path):
    parts = []
    for seed, (split, rows) in enumerate([("train", 100), ("dev", 2), ("test", 2)]):
        part = calls(rows=rows, seed=seed)
        queues = [key[:4] for key in part.column("caller")]
        parts.append(Table({"split": [split] * len(part), "queue": queues, **part.columns}))
    table = write_table(tmp_path / "own.tsv", Table.concatenate(parts, "own"))
    command = [sys.executable, PROJECT / "recipes/studies/metadata.py", table]
    command += ["--shifted", "queue=bank"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for target in ("8 shifted keys found", "count merging's gain", "rise in general perplexity"):
        assert next(line for line in lines if target in line).endswith("yes")
