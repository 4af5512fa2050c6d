import copy
import json
import math
import shutil
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import TypedDict

import numpy as np
import pytest
from peers import PROJECT

from wfstadapt.errors import InputError
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.lm.scoring import score
from wfstadapt.store import kinds
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model

DATA = PROJECT / "tests/data"
SAMPLES = sorted(file.parent.name for file in DATA.glob("*/model.json"))
ABSENT = object()


def places(value, above=()):
    """Of a list inside a model, only the first item."""
    if isinstance(value, dict | list):
        count = len(value) if above == ("models",) else min(len(value), 1)
        for key in value if isinstance(value, dict) else range(count):
            yield (*above, key)
            yield from places(value[key], (*above, key))


def write_edited(folder, content, place, value):
    content = copy.deepcopy(content)
    holder = reduce(getitem, place[:-1], content)
    if value is ABSENT:
        del holder[place[-1]]
    else:
        holder[place[-1]] = value
    (folder / "model.json").write_text(json.dumps(content))


def sample(name, tmp_path):
    folder = shutil.copytree(DATA / name, tmp_path / "m")
    return folder, json.loads((folder / "model.json").read_text())


class Scaled(Adapter):
    kind = "scaled"

    class Stored(TypedDict):
        base: LanguageModel
        scale: float

    def __init__(self, base, scale):
        self.base, self.scale, self.vocabulary = base, scale, base.vocabulary

    def model_for(self, context):
        return self.base

    def to_record(self, parts):
        return {"base": parts.model(self.base), "scale": self.scale}

    @classmethod
    def from_record(cls, record, parts):
        return cls(parts.model(record["base"]), record["scale"])


def test_a_new_kind_needs_only_its_class_and_its_registration(tmp_path, monkeypatch):
    monkeypatch.setitem(kinds._CLASSES, "scaled", f"{__name__}:Scaled")
    save_folder(Scaled(load_model(DATA / "small-v1.lm"), 0.5), tmp_path / "m")
    assert load_model(tmp_path / "m").scale == 0.5
    content = json.loads((tmp_path / "m/model.json").read_text())
    write_edited(tmp_path / "m", content, ["models", 1, "scale"], "x")
    with pytest.raises(InputError, match=r'models\[1\].scale is "x", and must be a finite number'):
        load_model(tmp_path / "m")


@pytest.mark.parametrize("name", SAMPLES)
def test_any_edit_is_refused_or_leaves_a_model_that_works(tmp_path, name):
    folder, content = sample(name, tmp_path)
    for place in places(content):
        for value in (ABSENT, "x", -1, [math.nan]):
            write_edited(folder, content, place, value)
            with suppress(InputError):
                adapter = load_model(folder)
                words = adapter.vocabulary.words[3:9]
                context = Context(fields={"caller": "food1"}, history=[words], first_pass=words)
                adapter.describe(context)
                scores = score(adapter.model_for(context), Corpus.from_sentences([" ".join(words)]))
                assert not np.isnan(scores.log10).any(), place
                assert isinstance(value, list) <= ("settings" in place or "premerge" in place)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_part_that_is_missing_cut_or_changed_is_named(tmp_path, name):
    save_folder(load_model(DATA / name), tmp_path / "m")
    for part in (tmp_path / "m/parts").iterdir():
        sound = part.read_bytes()
        changed = [] if part.suffix == ".lm" else [sound[:-1] + bytes([sound[-1] ^ 1])]
        for damaged in (None, b"", sound[: len(sound) // 2], *changed):
            part.unlink() if damaged is None else part.write_bytes(damaged)
            with pytest.raises(InputError, match=part.name):
                load_model(tmp_path / "m")
        part.write_bytes(sound)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["version"], 99, "version 99.*Upgrade"),
        (["version"], "1", 'version is "1", and must be a whole number'),
        (["models"], ABSENT, "it lacks 'models'"),
        (["models"], [], "lists no model"),
        (["models", 3, "kind"], "os:system", "no model of kind"),
        (["models", 3, "weights"], [1], "weights"),
        (["models", 3, "weights", 1], None, r"models\[3\].weights\[1\] is null"),
        (["models", 3, "components", 0, "model"], 3, "does not stand before"),
        (["models", 0, "file"], "../parts/1.lm", "not in parts/"),
        (["models", 0, "file"], str(DATA / "small-v1.lm"), "not in parts/"),
    ],
)
def test_the_error_names_the_edit(tmp_path, place, value, cause):
    folder, content = sample("mixture-v1", tmp_path)
    write_edited(folder, content, place, value)
    with pytest.raises(InputError, match=f"model.json: .*{cause}"):
        load_model(folder)


@pytest.mark.parametrize(
    "text", [b"", b"[]", b'{"version": 1,}', b"\xff\xfe\0", b"[" * 100_000], ids=len
)
def test_what_is_no_model_json_is_refused(tmp_path, text):
    (tmp_path / "model.json").write_bytes(text)
    with pytest.raises(InputError, match=r"model\.json"):
        load_model(tmp_path)
