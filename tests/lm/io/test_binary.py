import gzip
import os
import resource
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from model_files import SMALL_ARPA, assert_identical, from_arpa, scores, source_of, written
from reference_lm import backoff_models, sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.ngram.binary_file import write_ngram_file
from wfstadapt.lm.io import binary
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.io.binary import is_binary, read_binary, write_binary
from wfstadapt.lm.io.file_arrays import arrays_of

VERSION_1 = Path(__file__).parents[2] / "data" / "small-v1.lm"
SENTENCE = ["a", "b", "café", "b", "a"]


def opened(path):
    with open_source(path) as source:
        assert is_binary(source)
        return read_binary(source)


def test_a_file_of_version_1_still_opens():
    model = opened(VERSION_1)
    assert scores(model, ["a", "b", "b"]) == pytest.approx([-0.3, -0.05, -1.15, -1.125])
    assert model.step(model.start(), "a")[0] == pytest.approx(0.3 * np.log(10))
    assert written(write_arpa, model).decode() == SMALL_ARPA


@given(reference=backoff_models(), sentence=sentences())
def test_round_trip(reference, sentence, tmp_path):
    model, path = reference.to_model(), tmp_path / f"{os.urandom(8).hex()}.lm"
    path.write_bytes(written(write_binary, model))
    for copy in (opened(path), read_binary(source_of(gzip.compress(path.read_bytes())))):
        assert scores(copy, sentence) == scores(model, sentence)
        assert copy.describe() == model.describe()
        assert_identical(copy, model)
        np.testing.assert_array_equal(copy.trie.history_suffix, model.trie.history_suffix)


def test_open_models_hold_no_descriptors():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        models = [opened(VERSION_1) for _ in range(1000)]
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len({tuple(scores(model, SENTENCE)) for model in models}) == 1


def test_a_wrong_size_is_refused_at_once():
    data = VERSION_1.read_bytes()
    for wrong in [*(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(InputError, match=r"cut short|too long"):
            read_binary(source_of(wrong))


def test_a_newer_version_is_named():
    data = bytearray(VERSION_1.read_bytes())
    data[16] = 3
    with pytest.raises(InputError, match="version 3, from a newer"):
        read_binary(source_of(data))


def files_with_a_wrong_byte():
    clean = VERSION_1.read_bytes()
    for at in range(len(clean)):
        for flip in (0x01, 0x80):
            yield clean[:at] + bytes([clean[at] ^ flip]) + clean[at + 1 :]


def test_a_wrong_byte_never_changes_a_score():
    expected, refused = scores(opened(VERSION_1), SENTENCE), 0
    for data in files_with_a_wrong_byte():
        try:
            assert scores(read_binary(source_of(data)), SENTENCE) == expected
        except InputError as error:
            refused += error.path == "model"
    assert refused > VERSION_1.stat().st_size


def test_a_large_damaged_file_is_safe_to_score_and_refused_as_a_whole(monkeypatch):
    monkeypatch.setattr(binary, "ALWAYS_VERIFIED_BYTES", 0)
    clean, scored_but_refused = from_arpa(SMALL_ARPA), 0
    for data in files_with_a_wrong_byte():
        scored = False
        try:
            model = read_binary(source_of(data))
            model.machine.score(model.vocabulary.ids([*SENTENCE, "</s>"]), 1)
            scored = bool(scores(model, SENTENCE))
            assert_identical(model, clean)
        except InputError:
            scored_but_refused += scored
    assert scored_but_refused > 100


@pytest.mark.parametrize(
    ("name", "at", "value"),
    [
        ("word", 8, 99),
        ("word", 8, -1),
        ("word", 9, 1),
        ("word", 2, 0),
        ("first_child", 3, 1000),
        ("first_child", -1, 13),
        ("log10", 5, np.nan),
        ("backoff", 5, np.inf),
        ("history_suffix", 8, 8),
        ("words", None, b"<unk>\n<s>\n</s>\na\na\nc\n"),
        ("words", None, b"<unk>\n<s>\n</s>\na\nb\n\xff\n"),
        ("words", None, b"<unk>\n<s>\n</s>\n"),
    ],
)
def test_nonsense_with_right_checksums_is_refused(name, at, value):
    model = from_arpa(SMALL_ARPA)
    arrays = replace(arrays_of(model), history_suffix=model.trie.history_suffix)
    if at is None:
        arrays.words = value
    else:
        getattr(arrays, name)[at] = value
    with pytest.raises(InputError, match="damaged"):
        read_binary(source_of(written(write_ngram_file, arrays))).verify()
