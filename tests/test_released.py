"""A program or script written against a release keeps working."""

import json

import pytest
import released
from peers import PROJECT


@pytest.fixture(params=sorted(PROJECT.glob("tests/data/released-*.jsonl")), ids=lambda p: p.stem)
def promised(request):
    return dict(map(json.loads, request.param.read_text().splitlines()))


def takes_every_call(old, new):
    positional = [[name, kind] for name, kind, _ in old if kind != "KEYWORD_ONLY"]
    if [[name, kind] for name, kind, _ in new if kind != "KEYWORD_ONLY"][
        : len(positional)
    ] != positional:
        return False
    was_optional = {name: optional for name, _, optional in old}
    return set(was_optional) <= {name for name, _, _ in new} and all(
        optional or not was_optional.get(name, True) for name, _, optional in new
    )


def test_names_members_and_arguments_remain(promised):
    now = released.api()
    old = {name: value for name, value in promised.items() if not name.startswith("wfstadapt")}
    assert [n for n in old if n not in now or not takes_every_call(old[n], now[n])] == []


def test_commands_and_flags_remain(promised):
    now = released.flags()
    old = {name: value for name, value in promised.items() if name.startswith("wfstadapt")}
    assert [name for name in old if name not in now or set(old[name]) - set(now[name])] == []


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ([["a", "POSITIONAL_OR_KEYWORD", True], ["b", "KEYWORD_ONLY", True]], True),
        ([["a", "POSITIONAL_OR_KEYWORD", False]], False),
        ([["b", "POSITIONAL_OR_KEYWORD", True]], False),
        ([["a", "POSITIONAL_OR_KEYWORD", True], ["b", "KEYWORD_ONLY", False]], False),
    ],
)
def test_a_changed_signature_is_judged(new, works):
    assert takes_every_call([["a", "POSITIONAL_OR_KEYWORD", True]], new) == works
