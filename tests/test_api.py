import ast
import dataclasses
import inspect
import re
import subprocess
import sys
from itertools import pairwise

import pytest
from peers import PROJECT

import wfstadapt


def test_the_stub_lists_just_what_it_imports():
    listed = ast.parse((PROJECT / "wfstadapt/__init__.pyi").read_text()).body[-1].value
    assert sorted(ast.literal_eval(listed)) == sorted(wfstadapt.__all__)


def definition(thing):
    return ast.parse(inspect.getsource(thing)).body[0]


def explained_names(thing):
    """The names in backticks in its docstrings, and the fields that have a docstring."""
    docstrings, fields = [thing.__doc__ or ""], set()
    if inspect.isclass(thing):
        docstrings.append(thing.__init__.__doc__ or "")
        for base in filter(dataclasses.is_dataclass, thing.__mro__):
            fields |= {
                field.target.id
                for field, after in pairwise(definition(base).body)
                if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
            }
    return fields | set(re.findall(r"`\**(\w+)`", " ".join(docstrings)))


@pytest.mark.parametrize("name", wfstadapt.__all__)
def test_a_public_name_explains_itself_and_its_parameters(name):
    thing = getattr(wfstadapt, name)
    # Read from the source, since a dataclass makes up a `__doc__`.
    assert ast.get_docstring(definition(thing))
    assert set(inspect.signature(thing).parameters) - explained_names(thing) == set()


def test_a_name_brings_only_what_it_needs(tmp_path):
    code = "from wfstadapt import load_model; import sys; print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=tmp_path
    )
    loaded = set(result.stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"scipy", "matplotlib", "pywrapfst", "rich", "click"}
