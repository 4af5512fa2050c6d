import json
import re
import subprocess
import sys

import pytest
from peers import PROJECT
from unlabelled import make_sets


def test_the_study_prints_its_tables(run, tmp_path):
    make_sets(tmp_path, {"unlabelled_a": 100, "unlabelled_b": 30, "dev": 15, "test": 60})
    script = PROJECT / "tools/studies/filtering.py"
    command = [sys.executable, script, "--kaldi", tmp_path, "--seeds", "1"]
    lines = subprocess.check_output(command, text=True).splitlines()
    rows = {name: cells for name, *cells in (re.split("  +", line) for line in lines)}
    test = tmp_path / "test"
    first_pass = run("best-path", "--words", tmp_path / "lang/words.txt", test / "lat.gz").stdout
    before = json.loads(run("wer", test / "text", "-", "--json", input=first_pass).stdout)["wer"]
    assert float(rows["base"][1]) == round(before, 2)
    _, wer, _, _, reduction, *_ = rows["setup 4"]
    assert float(wer) < before
    assert float(reduction) == pytest.approx(100 * (1 - float(wer) / before), abs=0.1)
    assert float(rows["the default, no tuning set"][1]) < float(rows["base"][1])
    assert float(rows["clean"][0]) < float(rows["planted"][0])
