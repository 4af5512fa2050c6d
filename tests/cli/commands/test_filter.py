import json

import pytest

from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.lattice.posteriors import confidence

HEADER = "id\tbase\tadapted\tdifference\n"
TEXT = "a c d\n\nb  b\nc d c d\n"


@pytest.fixture
def pairs(tmp_path):
    (tmp_path / "pairs.tsv").write_text(HEADER + "u1\ta b c\ta c d\t-3\nu2\t\tc d\t-2.5\n")
    return tmp_path / "pairs.tsv"


def probabilities(run, pairs, *options, text=TEXT):
    printed = run("filter", "-", "--pairs", pairs, "--probabilities", *options, input=text).stdout
    return [float(line) for line in printed.splitlines()]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], [1 / 6, 1, 1 / 8]),
        (["--weight", 0.5, "--exponent", 2], [3.5**-2, 1, 4.5**-2]),
        (["--weight", "1,0"], [1 / 4, 1, 1 / 7]),
        (["--orders", "3,1", "--weight", "1,2"], [1 / 11, 1, 1 / 16]),
    ],
)
def test_probabilities_worked_by_hand(run, pairs, options, expected):
    assert probabilities(run, pairs, *options) == pytest.approx(expected)


def test_coins_are_seeded_and_fair(run, pairs):
    text = "a c d\nb b\n" * 3000
    first, again, other = (
        run("filter", "-", "--pairs", pairs, "--seed", seed, input=text).stdout for seed in "112"
    )
    assert first == again != other
    assert first.count("b b\n") == 3000
    assert 420 < first.count("a c d\n") < 580


def test_ids_are_kept_and_not_scored(run, pairs):
    arguments = "filter", "-", "--pairs", pairs, "--ids"
    assert run(*arguments, "--exponent", 0, input="c d\nu2\n").stdout == "c d\nu2\n"
    assert run(*arguments, "--probabilities", input="a c\nu2\n").stdout == "a 0.5\nu2 1\n"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\t", ",").encode(),
    ],
)
def test_the_table_however_it_was_saved(run, pairs, saved):
    clean = probabilities(run, pairs)
    pairs.write_bytes(saved(pairs.read_text()))
    assert probabilities(run, pairs) == clean


def test_no_pairs_keep_everything(run, pairs):
    pairs.write_text(HEADER)
    result = run("filter", "-", "--pairs", pairs, "--json", input=TEXT)
    assert result.stdout == "a c d\nb  b\nc d c d\n"
    assert json.loads(result.stderr.splitlines()[-1])["kept"] == 3


def test_the_confidence_threshold(run, demo):
    arguments = demo / "lat.gz", "--words", demo / "lang/words.txt", "--ids"
    kept = run("filter", *arguments, "--min-confidence", 0.9).stdout.splitlines()
    sure = [one.key for one in read_lattices(demo / "lat.gz") if confidence(one).mean >= 0.9]
    assert 0 < len(sure) < 200
    assert [line.split()[0] for line in kept] == sure


@pytest.mark.parametrize("table", ["", "a b\n", "id\tbase\nu\ta\n"])
def test_another_table_is_refused(run, pairs, table):
    pairs.write_text(table)
    assert "adapted" in run("filter", "-", "--pairs", pairs, input=TEXT, status=1).stderr


@pytest.mark.parametrize(
    "options", ["--weight -1", "--exponent nan", "--weight 1,2 --orders 2", "--min-confidence 0.5"]
)
def test_wrong_calls(run, pairs, options):
    run("filter", "-", "--pairs", pairs, *options.split(), input=TEXT, status=2)


def test_the_ids_of_a_table_are_its_column(run, pairs):
    table = "text,id,split\na c d,u1,train\nb b,u2,train\nc d,u3,dev\n"
    options = "--ids", "--probabilities", "--where", "split=train"
    fields = run("filter", "-", "--pairs", pairs, *options, input=table).stdout.split()
    assert fields[::2] == ["u1", "u2"]
    assert list(map(float, fields[1::2])) == pytest.approx([1 / 6, 1])


def test_text_that_no_attractor_matches_gets_a_note(run, pairs):
    assert "spelled" in run("filter", "-", "--pairs", pairs, input="A C D\n").stderr
