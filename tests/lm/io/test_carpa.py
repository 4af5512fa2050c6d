import gzip
import math
import struct
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_files import SMALL_ARPA, assert_identical, from_arpa, scores, source_of, written
from peers import built_program
from reference_lm import WORDS, ReferenceModel, backoff_models, random_model

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols
from wfstadapt.formats.ngram import carpa_writing
from wfstadapt.formats.ngram.carpa import parse_carpa
from wfstadapt.lm.io.carpa import is_carpa, read_carpa, write_carpa


def table(*symbols):
    return SymbolTable({symbol: i for i, symbol in enumerate(["<eps>", *symbols])}, "words.txt")


SYMBOLS = table("café", "<unk>", "b", "unused", "a", "#0", "<s>", "</s>")


@pytest.fixture(scope="module")
def small():
    return written(write_carpa, from_arpa(SMALL_ARPA), SYMBOLS)


def assert_close(model, expected_entries):
    found = ReferenceModel.from_model(model).entries
    assert set(found) == set(expected_entries)
    np.testing.assert_allclose(
        [found[g] for g in found], [expected_entries[g] for g in found], 1e-6
    )


def test_kaldis_own_file(kaldi):
    words = read_symbols(kaldi / "lang" / "words.txt")
    model = from_arpa((kaldi / "domain.arpa.gz").read_bytes())
    packed = (kaldi / "domain.carpa.gz").read_bytes()
    assert written(write_carpa, model, words) == gzip.decompress(packed)
    read = read_carpa(source_of(packed), words)
    assert read.trie.sizes == model.trie.sizes
    for line in (kaldi / "dev" / "text").read_text().splitlines():
        sentence = line.split()[1:]
        assert scores(read, sentence) == pytest.approx(scores(model, sentence), abs=1e-5)


@pytest.mark.parametrize(("order", "is_open"), [(1, True), (2, False), (5, True)])
def test_the_same_bytes_as_kaldis_program(order, is_open, tmp_path):
    reference = random_model(7, order, open_vocabulary=is_open, with_suffixes=False)
    words = table("e", "</s>", "a", "c", "<unk>", "<s>", "d", "b")
    entries = {tuple(str(words[w]) for w in g): v for g, v in reference.entries.items()}
    (tmp_path / "arpa").write_text(ReferenceModel(order, entries).arpa_text())
    flags = ["--bos-symbol=6", "--eos-symbol=2", f"--unk-symbol={5 if is_open else -1}"]
    command = [built_program("arpa-to-const-arpa"), *flags, "arpa", "carpa"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ours = written(write_carpa, from_arpa(reference.arpa_text()), words)
    assert ours == (tmp_path / "carpa").read_bytes()


@given(backoff_models(), st.permutations(["<unk>", "<s>", "</s>", "#0", *WORDS]))
def test_round_trip_with_any_labels(reference, symbols):
    data = written(write_carpa, reference.to_model(), table(*symbols))
    assert is_carpa(source_of(data))
    assert_close(read_carpa(source_of(data), table(*symbols)), reference.entries)


def test_records_too_far_for_an_entry(monkeypatch):
    reference, words = random_model(1, order=4), table(*WORDS, "<unk>", "<s>", "</s>")
    monkeypatch.setattr(carpa_writing, "MAX_DISTANCE", 6)
    data = written(write_carpa, reference.to_model(), words)
    assert len(parse_carpa(source_of(data)).far) > 3
    assert_close(read_carpa(source_of(data), words), reference.entries)


def test_the_old_layout(small):
    carpa = parse_carpa(source_of(small))

    def numbers(values, code="i"):
        return b"".join(struct.pack(f"<B{code}", struct.calcsize(code), v) for v in values)

    old = b"\0B" + numbers([carpa.bos, carpa.eos, carpa.unknown, carpa.order])
    old += numbers([len(carpa.states), *carpa.states, len(carpa.unigrams)])
    old += numbers(carpa.unigrams + 1, "q") + numbers([0])
    assert_identical(read_carpa(source_of(old), SYMBOLS), read_carpa(source_of(small), SYMBOLS))


def test_words_that_the_table_lacks_are_left_out(caplog):
    model, words = from_arpa(SMALL_ARPA), table("a", "café", "<UNK>", "<s>", "</s>")
    read = read_carpa(source_of(written(write_carpa, model, words)), words)
    assert "lacks 1 of the model's words, such as 'b'" in caplog.text
    assert read.trie.sizes == [5, 2, 0]
    assert read.vocabulary[0] == "<UNK>"
    assert scores(read, ["a", "café", "b"]) == pytest.approx([-0.3, -1.475, -math.inf, -0.75])


@pytest.mark.parametrize("words", [table("a", "b"), table("A", "B", "<unk>", "<s>", "</s>")])
def test_writing_with_a_table_that_does_not_fit(words):
    with pytest.raises(InputError, match=r"words\.txt"):
        written(write_carpa, from_arpa(SMALL_ARPA), words)


@pytest.mark.parametrize(
    "words",
    [
        table("a", "<s>", "</s>"),
        table("new", *list(SYMBOLS)[1:]),
        SymbolTable({s: label for s, label in SYMBOLS.items() if s != "b"}, "words.txt"),
    ],
)
def test_reading_with_a_table_that_does_not_fit(small, words):
    with pytest.raises(InputError, match=r"words\.txt does not fit"):
        read_carpa(source_of(small), words)


def test_every_cut_is_refused(small):
    for size in range(len(small)):
        with pytest.raises(InputError):
            read_carpa(source_of(small[:size]), SYMBOLS)


def test_a_wrong_byte_gives_a_refusal_or_a_model_that_works(small):
    refused = 0
    for at in range(len(small)):
        for flip in (0x01, 0x04, 0x7F, 0x80):
            data = small[:at] + bytes([small[at] ^ flip]) + small[at + 1 :]
            try:
                model = read_carpa(source_of(data), SYMBOLS)
            except InputError:
                refused += 1
            else:
                assert not np.isnan(scores(model, ["a", "b", "café"])).any()
    assert refused > len(small)
