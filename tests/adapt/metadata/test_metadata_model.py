"""The fitted model: its tree, its choice for a key, its cache and its folder."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from peers import PROJECT
from reference_metadata import TOPICS, calls

from wfstadapt.adapt.metadata import MetadataOptions, fit_metadata
from wfstadapt.adapt.metadata.cache import ModelCache
from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.context import Context
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model

OPTIONS = MetadataOptions(t_unigram=100, t_history=20)
STORED = PROJECT / "tests/data/metadata-v1"


@pytest.fixture(scope="module")
def model():
    return fit_metadata(calls(), "caller", OPTIONS)[0]


def caller(key, **more):
    return Context(fields={"caller": key}, **more)


def groups(model):
    return {frozenset(leaf.keys) for leaf in model.tree.leaves}


@pytest.mark.parametrize("seed", range(3))
def test_the_keys_of_each_topic_share_a_leaf(seed):
    found = fit_metadata(calls(seed=seed), "caller", replace(OPTIONS, seed=seed))[0]
    assert groups(found) == {frozenset(f"{topic}{i}" for i in range(8)) for topic in TOPICS}


def test_a_seed_fixes_the_tree():
    first, again, other = (
        groups(fit_metadata(calls(), "caller", MetadataOptions(1, 0, max_leaves=9, seed=seed))[0])
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_keys_of_one_leaf_share_one_model(model):
    assert model.model_for(caller("food0")) is model.model_for(caller(" food5 "))
    assert model.model_for(caller("food0")) is not model.model_for(caller("bank0"))
    assert model.model_for(caller("stranger")) is model.model_for(Context()) is model.pooled


def test_only_an_unseen_key_is_placed_and_only_on_evidence(model):
    bank, food = (model.model_for(caller(key)) for key in ("bank0", "food0"))
    heard = tuple(TOPICS["bank"].split())
    assert model.model_for(caller("stranger", first_pass=heard)) is bank
    assert model.model_for(caller("stranger", first_pass=("soup",), story=[heard])) is bank
    assert model.model_for(caller("food0", first_pass=heard)) is food
    for words in [(), ("i", "want", "the"), ("unheard-of",), ("loan", "soup", "seat")]:
        assert model.model_for(caller("stranger", first_pass=words)) is model.pooled
    assert model.model_for(caller("stranger", history=[heard])) is model.pooled


def test_the_fixed_models_are_those_that_keys_get(model):
    models, names = model.fixed_models()
    assert list(models) == ["pooled", "leaf1", "leaf2", "leaf3"]
    assert names.keys() == set(calls().column("caller"))
    assert all(models[name] is model.model_for(caller(key)) for key, name in names.items())
    assert models["pooled"] is model.pooled


def test_rows_with_no_key_are_counted_but_name_no_leaf():
    table = calls()
    keys = ["" if key.startswith("trip") else key for key in table.column("caller")]
    found = fit_metadata(Table({**table.columns, "caller": keys}), "caller", OPTIONS)[0]
    assert frozenset([""]) in groups(found)
    assert found.model_for(caller("")) is found.pooled
    assert "" not in found.fixed_models()[1]


def test_a_model_that_does_not_fit_in_the_cache_is_still_built_once(model):
    built = []

    def build(leaf):
        built.append(leaf)
        return model.weighting.model(leaf, model.settings.phi)

    cache = ModelCache(build, model.pooled, room=0)
    for leaf in (0, 1, 2, 1, 0, 2):
        assert np.array_equal(cache[leaf].log10, model.leaf_model(leaf).log10)
        assert np.array_equal(cache[leaf].backoff, model.leaf_model(leaf).backoff)
    assert built == [0, 1, 2]


def test_a_folder_gives_the_same_models(model, tmp_path):
    save_folder(model, tmp_path / "model")
    opened = load_model(tmp_path / "model")
    assert opened.describe() == model.describe()
    for leaf in range(3):
        assert np.array_equal(opened.leaf_model(leaf).log10, model.leaf_model(leaf).log10)


def test_version_1_still_opens():
    model = load_model(STORED)
    tokens = model.vocabulary.ids(["my", "soup", "</s>"])
    expected = {"food0": -5.9088, "bank1": -5.7446, "stranger": -5.6867}
    found = {key: model.model_for(caller(key)).token_log10(tokens).sum() for key in expected}
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("part", ["leaves", "orders"])
def test_a_damaged_folder_is_refused(tmp_path, part):
    folder = shutil.copytree(STORED, tmp_path / "model")
    content = json.loads((folder / "model.json").read_text())
    record = content["models"][-1]
    (record["tree"] if part == "leaves" else record)[part].pop()
    (folder / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="damaged"):
        load_model(folder)
