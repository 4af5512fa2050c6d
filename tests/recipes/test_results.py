import pytest
from examples import blocks, check_command, commands
from peers import PROJECT, python_peer

RESULTS = (PROJECT / "recipes/studies/RESULTS.md").read_text(encoding="utf-8")
COMMANDS = [command for _, block in blocks(RESULTS) for command in commands(block)]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_command_parses(command):
    python_peer("pywrapfst")
    check_command(command)


def test_every_study_has_a_command():
    scripts = [*PROJECT.glob("recipes/studies/*.py"), *PROJECT.glob("tools/studies/*.py")]
    studies = {str(path.relative_to(PROJECT)) for path in scripts if "__main__" in path.read_text()}
    assert studies == {word for c in COMMANDS for word in c.split() if "/studies/" in word}
