"""Real processes, through a scheduler and through the installed scripts."""

import fcntl
import gzip
import shutil
import subprocess
from pathlib import Path

import pytest
from peers import built_program
from recipe_folders import AWKWARD, archive_bytes, jobs_run, write_program

from wfstadapt.cli.index import STEPS
from wfstadapt.errors import InputError
from wfstadapt.steps.decode_folder import split_lattices
from wfstadapt.steps.tasks import Job, run_plan

pytestmark = pytest.mark.usefixtures("recipe")

INPUTS = ["data/lang", "data/new", "data/dev", "exp/decode"]


@pytest.mark.parametrize("scheduler", ["paste.pl", "run.pl"])
def test_failed_jobs_are_named_and_alone_submitted_again(run, scheduler):
    if scheduler == "run.pl":
        built_program(scheduler)
    out = Path("exp", AWKWARD)
    step = ["step", "lmrescore", "--cmd", f"{scheduler} --mem 1G", "--skip-scoring", "true"]
    good = {file: file.read_bytes() for file in Path("exp/decode").glob("lat.[13].gz")}
    for file in good:
        file.write_bytes(gzip.compress(b"utt nonsense\n"))
    message = run(*step, *INPUTS, out, status=1).stderr
    assert f"{out}/log/rescorelm.1.log: 2 of 3 jobs failed" in message
    assert "rescorelm.3.log" in message
    assert "exp/decode/lat.1.gz" in message.partition("This log ends")[2]

    finished = (out / "log/rescorelm.2.log").stat().st_mtime_ns
    for file, content in good.items():
        file.write_bytes(content)
    assert jobs_run(run(*step, *INPUTS, out)) == {"new_model": 0, "rescorelm": 2}
    assert (out / "log/rescorelm.2.log").stat().st_mtime_ns == finished
    assert "lat.3.gz" in (out / "log/rescorelm.3.log").read_text()
    assert "rescored 10" in (out / "log/rescorelm.3.log").read_text()
    assert archive_bytes(out)
    assert not Path("ran").exists()


def test_installed_scripts_with_awkward_paths_and_no_scheduler(run, recipe, monkeypatch):
    Path(AWKWARD).mkdir()
    for name in ("data", "exp"):
        shutil.move(name, Path(AWKWARD, f"{name} {AWKWARD}"))
    monkeypatch.chdir(AWKWARD)
    run("install-steps")
    Path("path.sh").write_text("touch read_path\nexport LC_ALL=C\n")
    Path("local/score.sh").symlink_to("wfstadapt/score.sh")
    folders = [name.replace("/", f" {AWKWARD}/") for name in [*INPUTS, "exp/out"]]
    command = ["local/wfstadapt/lmrescore.sh", "--nj", "1", *folders]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.split()[-1]).read_text().startswith(done.stdout.partition("]")[0])
    assert Path(folders[-1], "wer_12_0.5").exists()
    assert Path("read_path").exists()
    assert not list(recipe.rglob("ran"))


def test_installing_gives_every_step_and_keeps_edits(run):
    scripts = [Path(line) for line in run("install-steps", "s5").stdout.splitlines()]
    steps = {name for section in STEPS.values() for name in section} - {"job"}
    assert {script.stem.replace("_", "-") for script in scripts} == steps
    for script in scripts:
        assert f'wfstadapt step {script.stem.replace("_", "-")} "$@"' in script.read_text()
        assert script.stat().st_mode & 0o100
    run("install-steps", "s5")
    scripts[0].write_text("mine")
    assert "--force" in run("install-steps", "s5", status=1).stderr
    assert scripts[0].read_text() == "mine"
    run("install-steps", "s5", "--force")
    assert scripts[0].read_text() != "mine"


@pytest.mark.parametrize(
    ("cmd", "message"),
    [
        ("absent.pl", "neither on PATH nor in utils/"),
        ("", "is no command"),
        ("false", "--cmd did not run 3 of 3 jobs"),
    ],
)
def test_a_scheduler_that_does_not_work(run, cmd, message):
    result = run("step", "score", "--cmd", cmd, "data/dev", "data/lang", "exp/decode", status=1)
    assert message in result.stderr


def test_threads_are_asked_of_the_scheduler(run):
    write_program("utils/ask.pl", '#!/bin/sh\necho "$*" >asked; exit 1')
    options = ["--cmd", "ask.pl --mem 2G", "--num-threads", 3]
    run("step", "score", *options, "data/dev", "data/lang", "exp/decode", status=1)
    expected = "--mem 2G --num-threads 3 JOB=1:3 exp/decode/log/best_path.JOB.log bash "
    assert Path("asked").read_text().startswith(expected)


def test_a_queue_is_refused_in_a_folder_that_it_would_misread(run, recipe, monkeypatch):
    write_program("my recipe/utils/slurm.pl", "#!/bin/sh\ntouch submitted")
    monkeypatch.chdir("my recipe")
    folders = [recipe / name for name in ("data/dev", "data/lang", "exp/decode")]
    assert "Move the recipe" in run("step", "score", "--cmd", "slurm.pl", *folders, status=1).stderr
    assert not Path("submitted").exists()


def test_two_steps_do_not_share_a_folder(run):
    Path("exp/decode/.steps").mkdir()
    with Path("exp/decode/.steps/lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        result = run("step", "score", "data/dev", "data/lang", "exp/decode", status=1)
    assert "another step is working" in result.stderr


def test_an_input_that_changes_in_the_queue_earns_no_stamp():
    source, target = Path("exp/decode/lat.1.gz"), Path("copy.gz")
    job = Job(split_lattices, {"sources": [source], "targets": [target]}, [source], [target])
    Path("plan").write_text(job.plan(job.key(), Path("stamp"), 1))
    shutil.copy("exp/decode/lat.2.gz", source)
    with pytest.raises(InputError, match="an input changed"):
        run_plan("plan")
    assert not Path("stamp").exists()


def test_a_plan_starts_only_tasks(run):
    Path("plan").write_text('{"task": "schedulers.call", "arguments": {"command": ["true"]}}')
    assert "no plan of a job" in run("step", "job", "plan", status=1).stderr
