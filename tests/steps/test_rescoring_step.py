import gzip
import json
import shutil
from pathlib import Path

import pytest
from recipe_folders import archive_bytes, jobs_run, write_program

from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.lattice.paths import best_path
from wfstadapt.lm.io.binary import MappedModel
from wfstadapt.store.loading import load_model

pytestmark = pytest.mark.usefixtures("recipe", "quick_jobs")

FOLDERS = ["data/lang", "data/new", "data/dev", "exp/decode", "exp/out"]


@pytest.fixture
def step(run):
    def rescore(*options, new="data/new", name="lmrescore", status=0):
        folders = [FOLDERS[0], new, *FOLDERS[2:]]
        return run("step", name, *options, *folders, status=status)

    return rescore


@pytest.fixture
def in_one_process(run):
    def rescore(new, *options):
        Path("all.lat").write_bytes(archive_bytes("exp/decode"))
        words = ["--words", "data/lang/words.txt", "--old", "data/lang/G.fst"]
        run("rescore", *words, "--new", new, *options, "all.lat", "expected.lat")
        return Path("expected.lat").read_bytes()

    return rescore


def test_any_number_of_jobs_gives_the_command_s_lattices(step, in_one_process):
    expected = in_one_process("data/new/G.fst")
    assert expected != archive_bytes("exp/decode")
    for options, jobs in (([], 3), (["--nj", 4], 4), (["--nj", 1], 1)):
        assert "%WER" in step(*options).stdout
        assert archive_bytes("exp/out") == expected
        assert len(list(Path("exp/out").glob("lat.*.gz"))) == jobs


def test_jobs_open_the_model_by_memory_map(step):
    step("--skip-scoring", "true")
    plan = json.loads(Path("exp/out/.steps/rescorelm.2.json").read_text())
    assert isinstance(load_model(plan["arguments"]["new"][0]), MappedModel)
    assert not list(Path("exp/out").glob("wer_*"))


def test_an_adapter_hears_the_whole_document_in_every_job(run, step, in_one_process, demo):
    lines = (demo / "domain.txt").read_text().splitlines()
    rows = [f"{'flight' in line}\t{n // 5}\t{line}\n" for n, line in enumerate(lines)]
    Path("train.tsv").write_text("topic\tdocument\ttext\n" + "".join(rows[40:]))
    Path("tune.tsv").write_text("topic\tdocument\ttext\n" + "".join(rows[:40]))
    base = ["--base", demo / "base.arpa.gz", "--tune", "tune.tsv", "--temper", 1, "--switch", 0.1]
    run("fit", "conditions", "train.tsv", "--by", "topic", *base, "-o", "topics")
    expected = in_one_process("topics", "--context", "data/dev")
    assert expected != in_one_process("topics")
    step(new="topics")
    assert archive_bytes("exp/out") == expected

    Path("data/dev/feats.scp").write_text("not read\n")
    assert jobs_run(step(new="topics"))["rescorelm"] == 0
    ids = [line.split()[0] for line in Path("data/dev/text").read_text().splitlines()]
    Path("data/dev/utt2topic").write_text("".join(f"{id} True\n" for id in ids))
    assert jobs_run(step(new="topics")) == {"first_pass": 0, "rescorelm": 3, "best_path": 3}
    assert expected != archive_bytes("exp/out") == in_one_process("topics", "--context", "data/dev")


def test_the_const_arpa_step_takes_the_carpa(run, step, in_one_process, demo):
    run("train", demo / "domain.txt", "-o", "domain.arpa")
    run("step", "build-const-arpa-lm", "domain.arpa", "data/lang", "data/big")
    shutil.copy("data/lang/G.fst", "data/big")
    step(new="data/big", name="lmrescore-const-arpa")
    assert archive_bytes("exp/out") == in_one_process("data/big/G.carpa")


def test_a_rerun_redoes_just_what_is_missing_or_changed(step):
    step()
    whole = archive_bytes("exp/out")
    Path("exp/decode/lat.1.gz").touch()
    assert set(jobs_run(step()).values()) == {0}
    Path("exp/out/lat.1.gz").unlink()
    Path("exp/out/lat.3.gz").write_bytes(b"cut")
    assert jobs_run(step()) == {"new_model": 0, "rescorelm": 2, "best_path": 0}
    assert archive_bytes("exp/out") == whole
    assert Path("exp/out/wer_12_0.0").exists()
    assert jobs_run(step("--max-arcs", 10**6))["rescorelm"] == 3
    shutil.copy2("data/lang/G.fst", "data/new/G.fst")
    assert jobs_run(step("--max-arcs", 10**6, "--skip-scoring", "true"))["rescorelm"] == 3
    assert archive_bytes("exp/out") != whole
    assert not list(Path("exp/out").glob("wer_*"))


def test_a_failed_job_leaves_the_earlier_results_whole(step):
    step()
    earlier, scores = archive_bytes("exp/out"), Path("exp/out/wer_12_0.0").read_text()
    shutil.copy("data/lang/G.fst", "data/new/G.fst")
    sound = Path("exp/decode/lat.2.gz").read_bytes()
    Path("exp/decode/lat.2.gz").write_bytes(gzip.compress(b"utt nonsense\n"))
    assert "rescorelm.2.log: 1 of 3 jobs failed" in step(status=1).stderr
    assert archive_bytes("exp/out") == earlier and Path("exp/out/wer_12_0.0").read_text() == scores
    Path("exp/decode/lat.2.gz").write_bytes(sound)
    assert jobs_run(step())["rescorelm"] == 1 and archive_bytes("exp/out") != earlier


def test_the_recipe_s_own_scorer_is_called(step):
    write_program("local/score.sh", 'printf "%s\\n" "$@" >called\n')
    step("--skip_scoring", "true", "--mode", 4, "--self-loop-scale", "1.0")
    assert not Path("called").exists()
    result = step("--stage", 2, "--cmd", "paste.pl --mem 1G", "--scoring-opts", "--min-lmwt 5")
    options = ["--cmd", "paste.pl --mem 1G", "--min-lmwt", "5"]
    assert Path("called").read_text().splitlines() == [*options, "data/dev", "data/new", "exp/out"]
    assert jobs_run(result) == {}
    write_program("local/score.sh", "exit 3\n")
    assert "local/score.sh: it ended with status 3" in step(status=1).stderr


def test_a_new_lang_with_other_numbers_is_read_by_its_own_table(run, step, demo):
    run("step", "format-lm", "data/lang", demo / "out/lm.arpa.gz", "data/same")
    best = step(new="data/same").stdout
    symbols = [line.split()[0] for line in Path("data/lang/words.txt").read_text().splitlines()]
    symbols[1:] = reversed(symbols[1:])
    Path("data/other").mkdir()
    Path("data/other/words.txt").write_text("".join(f"{s} {n}\n" for n, s in enumerate(symbols)))
    words = ["--words", "data/other/words.txt"]
    run("compile", demo / "out/lm.arpa.gz", *words, "-o", "data/other/G.fst")
    result = step(new="data/other")
    assert "numbers words otherwise" in result.stderr
    assert result.stdout == best


def test_rescoring_twice_with_exact_old(run, step):
    step()
    again = ["data/new", "data/new", "data/dev", "exp/out", "exp/again"]
    assert "--exact-old true" in run("step", "lmrescore", *again).stderr
    run("step", "lmrescore", "--exact-old", "true", *again)
    first, second = (read_lattices(f"exp/{name}/lat.1.gz") for name in ("out", "again"))
    for one, other in zip(first, second, strict=True):
        assert best_path(other).cost == pytest.approx(best_path(one).cost, abs=1e-3)


def test_a_decoder_s_lattices_are_never_overwritten(run, step):
    before = archive_bytes("exp/decode")
    run("step", "lmrescore", *FOLDERS[:4], "exp/../exp/decode", status=1)
    step()
    write_program("exp/decode/log/decode.1.log", "")
    swapped = run("step", "lmrescore", *FOLDERS[:3], "exp/out", "exp/decode", status=1)
    assert "decoder's own lattices" in swapped.stderr
    assert archive_bytes("exp/decode") == before


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        ("exp/decode/lat.3.gz", "lat.3.gz: this is missing, of 3 jobs"),
        ("data/lang/G.fst", "data/lang: this folder has no G.fst"),
        ("data/lang/words.txt", "words.txt: there is no such file"),
    ],
)
def test_missing_input(step, removed, message):
    Path(removed).unlink()
    assert message in step(status=1).stderr
    assert not Path("exp/out").exists()
