import json
import math
import random
import subprocess
from itertools import islice

import pytest
from peers import built_program
from random_lattices import TABLE, all_paths, make_lattice, random_lattice, sausage, save
from reference_lm import random_model

from wfstadapt.cli.commands import rescore as rescore_module
from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.lattice.paths import best_path
from wfstadapt.lm.model import Adapter

OLD, NEW = random_model(1), random_model(2)


def cost(model, sentence):
    known = [word if word in model.words else "<unk>" for word in sentence.split()]
    return -math.log(10) * model.sentence_log10(known)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_symbols(TABLE, "words.txt")
    (tmp_path / "old.arpa").write_text(OLD.arpa_text())
    (tmp_path / "new.arpa").write_text(NEW.arpa_text())


SWAP = "rescore", "--words", "words.txt", "--old", "old.arpa", "--new", "new.arpa"
ADD = "rescore", "--words", "words.txt", "--no-old", "--new", "new.arpa"


def test_exact_old_undoes_a_rescoring(run):
    lattice = sausage({"a": 1, "f": 2}, {"b": 3, "c": 4})
    run(*ADD, save("lat", lattice), "once")
    again = "rescore", "--words", "words.txt", "--old", "new.arpa", "--new", "old.arpa", "once"
    assert "--exact-old" in run(*again, "twice", status=1).stderr
    run(*again, "twice", "--exact-old")
    expected = {p.words: p.graph + cost(OLD, " ".join(p.words)) for p in all_paths(lattice)}
    (result,) = read_lattices("twice")
    assert {p.words: p.graph for p in all_paths(result)} == pytest.approx(expected, abs=1e-4)


def test_it_counts_what_it_passed_through(run):
    result = run(*ADD, save("lat", make_lattice([], "u1"), sausage("a", key="u2")), "out", "--json")
    figures = {"utterances": 2, "rescored": 1, "lost_paths": 0, "passed_through": 1}
    assert json.loads(result.stdout) == figures
    assert "'u1' is not rescored" in result.stderr
    assert [lattice.key for lattice in read_lattices("out")] == ["u1", "u2"]
    assert '"rescored": 1' in run(*ADD, "lat", "ark,t:-", "--json").stderr


@pytest.mark.parametrize(
    ("lattices", "message"),
    [
        ([make_lattice([])], "no lattice could be rescored"),
        ([sausage("a")] * 300 + [sausage(77)], "label 77"),
    ],
)
def test_a_failure_leaves_no_output(run, tmp_path, lattices, message):
    assert message in run(*SWAP, save("lat", *lattices), "out", status=1).stderr
    assert not (tmp_path / "out").exists()


def test_lattices_with_no_lm_scores_get_a_hint_and_no_alarm(run):
    lat = save("lat", sausage("a", "b"))
    assert "--no-old" in run(*SWAP, lat, "out").stderr
    assert "note" not in run(*ADD, lat, "out").stderr
    run(*SWAP, "--no-old", lat, "out", status=2)


@pytest.mark.parametrize("remainder", [0, 0.3, 80], ids=["ctc", "pronunciations", "chain"])
def test_the_right_old_model_raises_no_alarm(run, remainder):
    lat = save("lat", *(sausage({0: cost(OLD, s) + remainder}, *s.split()) for s in ("a b", "c")))
    assert "note" not in run(*SWAP, lat, "out").stderr


class ByHistory(Adapter):
    kind = "by history"

    def __init__(self):
        self._models = OLD.to_model(), NEW.to_model()
        self.vocabulary = self._models[0].vocabulary

    def model_for(self, context):
        return self._models[("b",) in context.history]


@pytest.mark.parametrize("rspec", ["lat", "ark:cat lat|", "-"])
@pytest.mark.parametrize("context", [["data"], ["rows.csv", "--where", "split=test"]])
def test_two_passes_over_a_file_or_a_pipe(run, tmp_path, monkeypatch, rspec, context):
    monkeypatch.setattr(rescore_module, "load_model", lambda *_, **__: ByHistory())
    save("lat", sausage("c", key="u2"), sausage("b", key="u1"), sausage("c", key="v2"))
    (tmp_path / "data").mkdir()
    (tmp_path / "data/utt2spk").write_text("u1 u\nu2 u\nv1 v\nv2 v\n")
    rows = "u1,u,test,x\nu2,u,test,x\nv1,v,test,b\nv2,v,test,x\nv2,u,train,x\n"
    (tmp_path / "rows.csv").write_text("id,document,split,text\n" + rows)
    run(*ADD, "--context", *context, rspec, "out", input=(tmp_path / "lat").read_bytes())
    costs = [best_path(lattice).cost for lattice in read_lattices("out")]
    assert costs == pytest.approx([cost(NEW, "c"), cost(OLD, "b"), cost(OLD, "c")])


def rows_of(text):
    return [line.split("\t") for line in text.splitlines()[1:]]


def test_rescoring_whole_nbest_lists_equals_rescoring_the_lattices(run):
    lat = save("lat", *(random_lattice(seed, 7, key=f"a-{seed}") for seed in range(12)))
    nbest = "nbest", "--words", "words.txt", "-n", 1000
    run(*SWAP, lat, "rescored")
    expected = rows_of(run(*nbest, "rescored").stdout)
    run(*nbest, lat, "-o", "lists.tsv")
    table = rows_of(run(*SWAP, "--nbest", "table", "lists.tsv", "-").stdout)
    assert [(row[0], row[1], row[6]) for row in table] == [(r[0], r[1], r[6]) for r in expected]
    assert [float(r[2]) for r in table] == pytest.approx([float(r[2]) for r in expected], abs=2e-3)
    run(*nbest, lat, "--lattices", "lists")
    run(*SWAP, "--nbest", "lattices", "lists", "reranked")
    run(*nbest, "rescored", "--lattices", "direct")
    for ours, other in zip(read_lattices("reranked"), read_lattices("direct"), strict=True):
        assert ours.key == other.key
        assert [p[:3] for p in all_paths(ours)] == [p[:3] for p in all_paths(other)]


def test_another_decoders_list_needs_no_symbol_table(run, tmp_path):
    rows = 'u1,a b,0,600\nu2,,0,0\nu1,"""hi"" c",0,12\n'
    (tmp_path / "lists.csv").write_text("id,text,lm_cost,acoustic_cost\n" + rows)
    command = "rescore", "--nbest", "table", "--no-old", "--new", "new.arpa"
    run(*command, "lists.csv", "out.tsv")
    rows = rows_of((tmp_path / "out.tsv").read_text())
    assert [row[6] for row in rows] == ['"""hi"" c"', "a b", ""]
    expected = [cost(NEW, "hi c") + 1, cost(NEW, "a b") + 50, cost(NEW, "")]
    assert [float(row[2]) for row in rows] == pytest.approx(expected, abs=1e-3)
    (tmp_path / "lists.csv").write_text("ID;Text;Acoustic cost\nu1;a;24\n")
    (row,) = rows_of(run(*command, "lists.csv", "-").stdout)
    assert float(row[2]) == pytest.approx(cost(NEW, "a") + 2, abs=1e-3)
    (tmp_path / "lists.csv").write_text("id,text,lm_cost,acoustic_cost\nu1,a,nan,1\n")
    assert "row 1 has 'nan'" in run(*command, "lists.csv", "-", status=1).stderr


@pytest.mark.parametrize(
    ("keys", "message"), [(["u"], "not an N-best entry"), (["u-1", "v-1", "u-2"], "together")]
)
def test_what_is_no_nbest_list_is_refused(run, keys, message):
    lat = save("lat", *(sausage("a", key=key) for key in keys))
    assert message in run(*ADD, "--nbest", "lattices", lat, "out", status=1).stderr


def on_kaldi(kaldi, old, new, words=None):
    words = words or kaldi / "lang/words.txt"
    return "rescore", "--words", words, "--old", kaldi / old, "--new", kaldi / f"{new}.arpa.gz"


@pytest.mark.parametrize(
    ("old", "new", "errors"), [("lang/G.fst", "domain", 2342), ("base.arpa.gz", "mix", 2340)]
)
def test_kaldis_costs_and_error_rates(run, kaldi, old, new, errors):
    assert "note" not in run(*on_kaldi(kaldi, old, new), kaldi / "test/lat.gz", "out").stderr
    run("best-path", "--words", kaldi / "lang/words.txt", "out", "-o", "hyp", "--costs", "costs")
    with open("costs") as ours, open(kaldi / f"test/expected/{new}.cost") as theirs:  # noqa: PTH123
        for mine, other in zip(map(str.split, ours), map(str.split, theirs), strict=True):
            assert (mine[0], float(mine[1])) == (other[0], pytest.approx(float(other[1]), abs=0.01))
    assert json.loads(run("wer", kaldi / "test/text", "hyp", "--json").stdout)["errors"] == errors


@pytest.mark.parametrize("old", ["lang/G.fst", "base.arpa.gz"])
def test_a_table_with_the_same_words_in_another_order_is_refused(run, kaldi, tmp_path, old):
    symbols = (kaldi / "lang/words.txt").read_text().split()[::2]
    symbols[2:-3] = random.Random(0).sample(symbols[2:-3], len(symbols) - 5)
    (tmp_path / "other.txt").write_text("".join(f"{s} {i}\n" for i, s in enumerate(symbols)))
    command = *on_kaldi(kaldi, old, "domain", "other.txt"), kaldi / "small/compact.ark", "out"
    assert "does not seem to fit" in run(*command, status=1).stderr
    assert not (tmp_path / "out").exists()
    run(*command, "--no-check")


def test_a_wrong_old_model_gets_a_note(run, kaldi):
    lat = save("lat", *islice(read_lattices(kaldi / "test/lat.mix.gz"), 50))
    assert "another model" in run(*on_kaldi(kaldi, "lang/G.fst", "domain"), lat, "out").stderr


def test_kaldi_reads_the_result_and_finds_the_same_alignment(run, kaldi):
    program = built_program("lattice-best-path")
    run(*on_kaldi(kaldi, "lang/G.fst", "domain"), kaldi / "small/compact.ark", "ark:out")
    command = [program, "--acoustic-scale=0.0833333", "ark:out", "ark:/dev/null", "ark,t:-"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    run("nbest", "-n", 1, "out", "--lattices", "best")
    ours = [list(map(str, lattice.ids)) for lattice in read_lattices("best")]
    assert [line.split()[1:] for line in lines] == ours
