import click
import pytest
from click.testing import CliRunner
from saved_forms import saved

from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import read_table


@click.command()
@click.argument("text")
@click.option("--tune")
@text_options
@tune_options
def fit(text, tune, text_options, tune_options):
    for path, options in ((text, text_options), (tune, tune_options)):
        click.echo("".join(read_table(path, options).column("text")))


@pytest.fixture
def rows_of(tmp_path):
    table = str(saved(tmp_path, "split,fold,text\ntrain,1,A\ntrain,2,B\ndev,1,C\ndev,2,D\n"))

    def invoke(options):
        arguments = [table, "--tune", table, *options.split()]
        return CliRunner().invoke(fit, arguments, catch_exceptions=False)

    return invoke


@pytest.mark.parametrize(
    ("options", "expected", "overlap"),
    [
        ("--where split=train", "AB CD", False),
        ("--where split=train --where fold=1 --normalize", "a c", False),
        ("--where fold=1 --tune-where fold=2", "AC BD", False),
        ("--where fold=1 --tune-where split=dev", "AC CD", True),
        ("", "ABCD CD", True),
    ],
)
def test_one_table_serves_for_training_and_tuning(rows_of, caplog, options, expected, overlap):
    assert rows_of(options).stdout.split() == expected.split()
    assert ("both training and tuning" in caplog.text) == overlap


def test_the_same_rows_are_not_taken_twice(rows_of):
    with pytest.raises(InputError, match="same rows"):
        rows_of("--where fold=1")


def test_a_condition_needs_an_equals_sign(rows_of):
    result = rows_of("--where train")
    assert result.exit_code == 2
    assert "COLUMN=VALUE" in result.stderr
