import json
import subprocess
import sys
from collections import Counter

from peers import PROJECT

from wfstadapt.formats.text.reading import read_table


def turn(speaker, utterance, service, **slots):
    spans = [
        {
            "slot": slot,
            "start": (start := utterance.index(value)),
            "exclusive_end": start + len(value),
        }
        for slot, value in slots.items()
    ]
    return {
        "speaker": speaker,
        "utterance": utterance,
        "frames": [{"service": service, "slots": spans}],
    }


TURNS = [
    turn(
        "USER",
        "A table in Port Ellen at 6:05pm, on the 23rd!",
        "Restaurants_1",
        time="6:05pm",
        city="Port Ellen",
        overlapping="Ellen",
    ),
    turn("SYSTEM", "...", "Restaurants_1"),
    turn("SYSTEM", "It's $1,012.50 & 20% off;\trated 4.5 [new]", "Kites_2", price="$1,012.50"),
]


def make(*arguments):
    command = [sys.executable, PROJECT / "recipes/sgd_table.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_turns_become_rows_in_spoken_form(tmp_path):
    for folder in ("train", "dev"):
        (tmp_path / folder).mkdir()
        dialogues = [{"dialogue_id": f"1_{i:05}", "turns": TURNS} for i in range(5)]
        (tmp_path / folder / "dialogues_001.json").write_text(json.dumps(dialogues))
    assert make(tmp_path, "-o", tmp_path / "all.tsv.gz").returncode == 0
    held_out = dict.fromkeys(["dev", "test", "unlabelled_a", "unlabelled_b"], 2)
    assert Counter(read_table(tmp_path / "all.tsv.gz").column("split")) == {"train": 12, **held_out}

    (tmp_path / "like.tsv").write_text("split\tdocument\ntest\tdev_1_00003\n")
    made = make(tmp_path, "--like", tmp_path / "like.tsv", "-o", "-")
    assert [line.split("\t") for line in made.stdout.splitlines()] == [
        ["split", "id", "document", "topic", "role", "text", "tagged"],
        [
            *("test", "dev_1_00003_00", "dev_1_00003", "leisure/restaurants", "user"),
            "a table in port ellen at six oh five p m on the twenty third",
            "a table in [city port ellen] at [time six oh five p m] on the twenty third",
        ],
        [
            *("test", "dev_1_00003_02", "dev_1_00003", "other/kites", "system"),
            "it's one thousand and twelve dollars fifty and twenty percent off"
            " rated four point five new",
            "it's [price one thousand and twelve dollars fifty] and twenty percent off"
            " rated four point five new",
        ],
    ]


def test_another_folder_is_refused(tmp_path):
    made = make(tmp_path, "-o", tmp_path / "t.tsv")
    assert made.returncode == 1
    assert "Name the checkout" in made.stderr
