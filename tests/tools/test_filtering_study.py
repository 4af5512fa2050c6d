import re
import subprocess
import sys

from peers import PROJECT
from unlabelled import make_sets


def test_the_study_prints_its_tables(tmp_path):
    make_sets(tmp_path, {"unlabelled_a": 100, "unlabelled_b": 30, "dev": 15, "test": 60})
    script = PROJECT / "recipes/studies/filtering.py"
    command = [sys.executable, script, "--kaldi", tmp_path, "--seeds", "1"]
    lines = subprocess.check_output(command, text=True).splitlines()
    rows = {name: cells for name, *cells in (re.split("  +", line) for line in lines)}
    assert rows["setup 4"][-3:] == ["7.92", "11.02", "76.60"]
    assert float(rows["the default, no tuning set"][1]) < float(rows["base"][1])
    assert float(rows["clean"][0]) < float(rows["planted"][0])
