import gzip
import json
import shlex
import subprocess

import numpy as np
import pytest
from unlabelled import make_sets

from wfstadapt.adapt.demo.language import UNSAYABLE
from wfstadapt.adapt.unsupervised.decoder import shell_script
from wfstadapt.adapt.unsupervised.learner import Learner
from wfstadapt.evaluation.word_errors import word_errors
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice.rescoring import rescore
from wfstadapt.lattice.transcription import transcribe
from wfstadapt.store.loading import load_decoder_model, load_model

TUNE = "--tune-lattices dev/lat.gz --tune-text dev/text "


@pytest.fixture(scope="module")
def sets(tmp_path_factory):
    return make_sets(tmp_path_factory.mktemp("sets"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my $(out) 'folder'"


@pytest.fixture
def adapt(run, sets, out, monkeypatch):
    """The report, or the message if it is meant to fail."""
    monkeypatch.chdir(sets)

    def command(options="", status=0, lattices="unlabelled_a/lat.gz"):
        fixed = "self-adapt --base base.arpa.gz --words lang/words.txt --json "
        result = run(
            *shlex.split(fixed + options), "--lattices", lattices, "-o", out, status=status
        )
        return result.stderr if status else json.loads(result.stdout)

    return command


def errors(sets, model, name="test"):
    words = read_symbols(sets / "lang/words.txt")
    old = load_decoder_model(sets / "lang/G.fst", words)
    rescored = rescore(read_lattices(sets / name / "lat.gz"), words, old, load_model(model))
    return word_errors(read_transcripts(sets / name / "text"), transcribe(rescored, words)).errors


def arpa(folder):
    return gzip.decompress((folder / "lm.arpa.gz").read_bytes())


def write_lattices(lattices, path):
    with open_lattice_writer(path) as writer:
        for lattice in lattices:
            writer.write(lattice)
    return path


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--paper --iterations 2 --check-lattices unlabelled_b/lat.gz --relative-threshold -1",
        "--feature confidence --confidence-power 2 --iterations 1",
        "--nbest 5 --iterations 1 --old lang/G.fst --smoothing wb --order 2",
        "--filter ngram --positive-pairs --weight 0.1,0.1 --iterations 1 --min-confidence 0.5",
    ],
)
def test_it_lowers_the_error_rate_with_no_transcripts(adapt, sets, out, options):
    adapt(options)
    assert errors(sets, out) < 0.9 * errors(sets, sets / "base.arpa.gz")
    np.testing.assert_allclose(load_model(out).history_totals(), 1, atol=1e-4)


def test_confidences_to_the_power_0_are_plain_counts(adapt, out):
    models = []
    for options in ("--confidence-power 0", "--counts best", ""):
        adapt("--iterations 0 " + options)
        models.append(arpa(out))
    assert models[0] == models[1] != models[2]


def test_the_paper_splits_the_utterances_itself(adapt):
    assert adapt("--paper")["trained_on"] == 192
    assert adapt("--paper --check-lattices unlabelled_b/lat.gz")["trained_on"] == 240


@pytest.mark.parametrize("options", ["", "--paper", "--paper --threshold 99 --weight 9"])
def test_the_model_is_the_best_stage_on_the_tuning_set(adapt, sets, out, options):
    stages = adapt(TUNE + options)["stages"]
    assert errors(sets, out, "dev") == min(stage["tune_errors"] for stage in stages)
    assert stages[0]["tune_errors"] == errors(sets, sets / "base.arpa.gz", "dev")


def test_the_base_comes_back_if_adaptation_only_harms(run, adapt, sets, out, tmp_path):
    run("best-path", "--words", "lang/words.txt", "dev/lat.gz", "-o", tmp_path / "ref")
    report = adapt(f"--tune-lattices dev/lat.gz --tune-text {tmp_path / 'ref'} --iterations 1")
    assert report["chosen"] == "base"
    assert load_model(out).sizes == load_model(sets / "base.arpa.gz").sizes


def test_a_stopped_run_goes_on_to_the_same_model(adapt, out, monkeypatch):
    options = "--iterations 2 --relative-threshold -1 --positive-pairs"
    revised = Learner.revised

    def stop_in_the_second(self, result, *rest):
        if result.regressions:
            raise KeyboardInterrupt
        return revised(self, result, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(Learner, "revised", stop_in_the_second)
        adapt(options, status=1)
    assert not (out / "lm.arpa.gz").exists()
    (out / "notes").write_text("mine")
    assert adapt(options)["stages_reused"] == 2
    resumed = arpa(out)
    (out / "stages/0/hypotheses.npz").write_bytes(b"PK\3\4 cut")
    assert adapt(options)["stages_reused"] == 0
    assert arpa(out) == resumed
    assert (out / "notes").read_text() == "mine"


def test_changed_inputs_and_options_are_noticed(adapt, sets, tmp_path):
    lattices = list(read_lattices(sets / "unlabelled_b/lat.gz"))
    path = write_lattices(lattices, tmp_path / "lat")
    assert adapt("--iterations 0", lattices=path)["stages_reused"] == 0
    assert adapt("--iterations 1", lattices=path)["stages_reused"] == 1
    lattices[5].acoustic_cost[0] += 1
    write_lattices(lattices, path)
    for options in ("", "--seed 1", "--seed 1 --lm-weight 9", "--seed 1 --lm-weight 9 " + TUNE):
        assert adapt("--iterations 0 " + options, lattices=path)["stages_reused"] == 0


def test_several_archives_are_as_one(adapt, sets, out, tmp_path):
    adapt("--iterations 1")
    whole = arpa(out)
    lattices = list(read_lattices(sets / "unlabelled_a/lat.gz"))
    first, second = (
        write_lattices(part, tmp_path / name)
        for name, part in (("1.gz", lattices[:7]), ("2.gz", lattices[7:]))
    )
    adapt(f"--iterations 1 --lattices {first}", lattices=f"ark:gunzip -c {second}|")
    assert arpa(out) == whole
    assert "two lattices have the key" in adapt(f"--check-lattices {first}", status=1)


@pytest.mark.parametrize("options", ["", "--paper"])
def test_a_few_lattices_and_an_empty_one(adapt, sets, tmp_path, options):
    lattices = [*list(read_lattices(sets / "dev/lat.gz"))[:2], Lattice.empty("silent")]
    assert adapt(options, lattices=write_lattices(lattices, tmp_path / "lat"))["utterances"] == 3


def test_a_folder_of_the_users_is_left_alone(adapt, out):
    out.mkdir()
    (out / "lm.arpa.gz").write_text("mine")
    assert "did not make it" in adapt(status=1)
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [("lm.arpa.gz", "mine")]


def test_bad_input_leaves_no_folder(adapt, out):
    assert "in common" in adapt("--tune-lattices dev/lat.gz --tune-text test/text", status=1)
    assert "together" in adapt("--tune-text dev/text", status=2)
    assert "{model}" in adapt("--decoder true", status=1)
    assert "does nothing" in adapt("--no-relabel", status=1)
    assert not out.exists()


def test_a_decoder_command_takes_the_place_of_rescoring(adapt, sets, out, tmp_path):
    calls, broken = tmp_path / "calls", tmp_path / "broken"
    # It hears perfectly, and fails at its second call for as long as `broken` is there.
    decoder = (
        f"echo >> {calls}; gzip -t {{model}} && ! [ -e {broken} -a $(wc -l < {calls}) = 2 ] && "
        "grep -wFf '{ids}' unlabelled_a/text > \"{output}\""
    )
    options = f"--iterations 1 --folds 3 --decoder {shlex.quote(decoder)}"
    broken.touch()
    assert "failed with status 1" in adapt(options, status=1)
    broken.unlink()
    adapt(options)
    assert calls.read_text().count("\n") == 4
    sayable = (sets / "unlabelled_a/text").read_text().replace(UNSAYABLE, "<unk>")
    assert (out / "stages/1/text").read_text() == sayable
    assert sorted(path.name for path in (out / "stages").iterdir()) == ["0", "1"]


def test_a_decoder_may_print_lattices(adapt, out):
    adapt("--iterations 1 --folds 2 --decoder ': {model}; cat unlabelled_a/lat.gz'")
    assert (out / "stages/1/text").read_text() == (out / "stages/0/text").read_text()


@pytest.mark.parametrize("mark", ["{model}", '"{model}"', "'{model}'", "\\'{model}", '"\'"{model}'])
def test_a_path_reaches_the_decoder_as_one_word(mark):
    path = "a  b; $(echo c) '*\" {ids}"
    script = shell_script(f"printf '[%s]' {mark}")
    printed = subprocess.check_output(["bash", "-c", script], env={"WFSTADAPT_MODEL": path})
    assert printed.decode() in (f"[{path}]", f"['{path}]")
