import gzip

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from peers import SHARED, unavailable

from wfstadapt.cli.main import program

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """What the tests learn stays out of the user's cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.exists():
        pytest.skip("needs the reference data in ../shared")
    if not (SHARED / "kaldi").is_dir():
        unavailable("the reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def kaldi(shared):
    """Real Kaldi output, with Kaldi's own answers."""
    return shared / "kaldi"


@pytest.fixture(scope="session")
def run():
    """Run a command in this process and check its exit status. A traceback fails the test."""

    def run_command(*arguments, status=0, input=None):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(program, words, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run_command


@pytest.fixture(scope="session")
def demo(run, tmp_path_factory):
    """The demo's folder of small synthetic files. Tests must not change it."""
    folder = tmp_path_factory.mktemp("demo") / "demo"
    run("demo", folder)
    return folder


@pytest.fixture(scope="session")
def domain_text(shared, tmp_path_factory):
    """The user turns of the Schema-Guided Dialogue set's training rows."""
    with gzip.open(shared / "corpora/sgd.tsv.gz", "rt") as table:
        rows = [line.split("\t") for line in table]
    path = tmp_path_factory.mktemp("text") / "domain.txt"
    path.write_text("".join(f"{row[5]}\n" for row in rows if (row[0], row[4]) == ("train", "user")))
    return path
