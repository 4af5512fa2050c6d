import bz2
import gzip
import lzma
import math
import random
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_files import SMALL_ARPA, assert_identical, from_arpa, scores, source_of
from peers import debian_program, python_peer
from reference_lm import ReferenceModel, backoff_models, sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import open_source
from wfstadapt.lm.io.arpa import ArpaOptions, read_arpa, read_arpa_file

LIKE_KALDI = ArpaOptions(like_kaldi=True)


def edited(*replacements, text=SMALL_ARPA):
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def entries(model):
    return ReferenceModel.from_model(model).entries


def test_a_worked_example(caplog):
    model = from_arpa(SMALL_ARPA)
    assert model.vocabulary.words == ["<unk>", "<s>", "</s>", "a", "b", "café"]
    assert scores(model, ["a", "b", "b"]) == pytest.approx([-0.3, -0.05, -1.15, -1.125])
    assert entries(model)[("<s>",)] == (-99, -0.25)
    assert not caplog.text


SAME_MODEL = {
    "preamble": "Made by a toolkit.\nData mark: \\data\\\n\\1-grams:\nngram 1=nr\n\n" + SMALL_ARPA,
    "padded counts": edited("ngram 1=6", "ngram  1=      6 ", "ngram 2=5", "ngram\t2 = 5"),
    "spaces": edited("\t", "  "),
    "tabs": edited("a b", "a\tb"),
    "padded lines": edited("\n", " \t\n  "),
    "no blank lines": edited("\n\n", "\n"),
    "more blank lines": edited("\n", "\n\n \n"),
    "no final newline": SMALL_ARPA.rstrip(),
    "CRLF": edited("\n", "\r\n"),
    "CR": edited("\n", "\r"),
    "unsorted": edited("-0.3\t<s> a\t-0.1\n", "", "b café\n\n\\3", "b café\n-0.3 <s> a -0.1\n\\3"),
    "zero back-offs": edited("</s>\n", "</s>\t0\n", "café\n", "café\t-0.000000\n"),
    "exponents": edited("-0.75", "-7.5e-01", "-0.05", "-5E-2", "-99", "-9.9e+001", "-0.5", "-.5"),
    "many digits": edited("-0.3\t", "-0.299999999999999988897769753748\t"),
    "exact repeats": edited(
        "2=5", "2=6", "1=6", "1=7", "-0.4\t", "-0.7 b a\n-0.4\t", "-0.625\t", "-1.5 <unk>\n-0.625\t"
    ),
    "empty order": edited("3=2\n", "3=2\nngram 4=0\n", "\\end", "\\4-grams:\n\n\\end"),
    "empty order with no heading": edited("3=2\n", "3=2\nngram 4=0\n"),
    "capital marks": edited("<s>", "<S>", "</s>", "</S>"),
    "byte-order mark": SMALL_ARPA.encode("utf-8-sig"),
    "UTF-16": SMALL_ARPA.encode("utf-16"),
    "Windows-1252": SMALL_ARPA.encode("cp1252"),
    "gzip": gzip.compress(SMALL_ARPA.encode()),
    "bzip2": bz2.compress(SMALL_ARPA.encode()),
    "xz": lzma.compress(SMALL_ARPA.encode()),
}


@pytest.mark.parametrize("form", SAME_MODEL)
def test_other_forms_give_the_same_model(form):
    assert_identical(from_arpa(SAME_MODEL[form]), from_arpa(SMALL_ARPA))


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        (edited("2=5", "2=6", "-0.7\t", "-1 a <s>\n-0.7\t"), "line 18: the n-gram was skipped"),
        (edited("3=2", "3=3", "-0.35", "-1 a </s> b\n-0.35"), "line 23: the n-gram was skipped"),
        (edited("<s> a b", "<s> a b\t-0.5"), "line 22: back-off weights at the highest order"),
        (edited("3=2\n", "3=2\nmade in May\n"), "'made in May' is no count"),
        (SMALL_ARPA + "\nthe end\n", "line 27: the text after"),
    ],
)
def test_what_is_ignored_gets_a_note(text, noted, caplog):
    assert_identical(from_arpa(text), from_arpa(SMALL_ARPA))
    assert noted in caplog.text


@pytest.mark.parametrize(
    "word",
    [
        "-0.5",
        "1",
        "nan",
        "inf",
        "#0",
        "\\end\\",
        "\\data\\",
        "\\2-grams:",
        "a\u00a0b",
        "a\vb",
        "\ufeffa",
        "日本語",
        "twelve_bytes",
        "thirteen_byte",
        "x" * 5000,
    ],
)
def test_any_spelling_is_a_word(word):
    model = from_arpa(edited("café", word))
    assert model.vocabulary[5] == word
    assert scores(model, ["a", "b", word])[2] == pytest.approx(-0.35)


def test_the_unknown_word(caplog):
    capital = from_arpa(edited("<unk>", "<UNK>"))
    assert (capital.vocabulary[0], capital.log10[1], len(capital.vocabulary)) == ("<UNK>", -1.5, 6)
    closed = from_arpa(edited("1=6", "1=5", "-1.5\t<unk>\n", ""))
    assert closed.log10[1] == -math.inf
    assert not caplog.text
    both = from_arpa(edited("café", "<UNK>"))
    assert (both.vocabulary[0], both.vocabulary[5]) == ("<unk>", "<UNK>")
    assert "both" in caplog.text


def test_infinite_and_positive_values(caplog):
    text = edited("-0.4", "-inf", "-0.375", "-Infinity", "-0.05", "1e-4", "-0.125", "0.75")
    found = entries(from_arpa(text))
    assert found[("a", "</s>")][0] == found[("b",)][1] == -math.inf
    assert (found[("<s>", "a", "b")][0], found[("a",)][1]) == (0, 0.75)
    assert "line 22: positive" in caplog.text


def test_an_empty_order_stays_if_weights_lead_down_from_it():
    model = from_arpa(edited("3=2", "3=0", "-0.05\t<s> a b\n-0.35\ta b café\n", ""))
    assert scores(model, ["a", "b"])[1] == pytest.approx(-0.1 - 0.2)


def test_a_missing_prefix_gets_its_backed_off_probability():
    found = entries(from_arpa(edited("2=5", "2=4", "-0.2\ta b\t-0.15\n", "")))
    assert found[("a", "b")] == (-0.125 - 0.625, 0)
    assert found[("a", "b", "café")][0] == pytest.approx(-0.35)


def test_a_word_with_no_unigram(caplog):
    model = from_arpa(edited("1=6", "1=5", "-1.25\tcafé\n", ""))
    assert scores(model, ["b", "café", "café"])[1:3] == pytest.approx([-0.6, -math.inf])
    assert "'café'" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "empty"),
        ("just some words\n", None, "no \\data\\"),
        ("\niARPA\n" + SMALL_ARPA, None, "IRSTLM"),
        ("blmt 3 6 5 2\n6\n\0", None, "IRSTLM's binary"),
        ("SRILM_BINARY_NGRAM_002\n\0", None, "SRILM's binary"),
        ("Trie Language Model\3\0", None, "Sphinx's binary"),
        ("\\data\\\n\\1-grams:\n", 2, "no counts"),
        ("\\data\\\nngram 1=0\n\\end\\\n", 3, "no words"),
        (edited("\\end\\\n", ""), 24, "cut short"),
        (SMALL_ARPA[: SMALL_ARPA.index(" </s>")], 16, "cut short"),
        (edited("2=5", "2=6"), 3, "counts 6 2-grams, but the file lists 5"),
        (edited("2=5", "2=4"), 3, "counts 4 2-grams, but the file lists 5"),
        (edited("2=5", "2=2000000000"), 3, "the file lists 5"),
        (edited("2=5", "2=99999999999999999999"), 3, "limit"),
        (edited("2=5", "2=-5"), 3, "expected a count"),
        (edited("3=2", "2=2"), 4, "two different counts"),
        (edited("3=2", "17=2"), 4, "order 17"),
        (edited("ngram 3=2\n", ""), 20, "\\end\\ comes next"),
        (edited("\\2-grams:", "\\3-grams:"), 14, "\\2-grams: comes next"),
        (edited("-0.4", "nan"), 16, "'nan' cannot be a log10"),
        (edited("-0.15", "-NaN"), 17, "cannot be a back-off"),
        (edited("-0.15", "inf"), 17, "cannot be a back-off"),
        (edited("-0.4", "-0,4"), 16, "'-0,4'"),
        (edited("-0.4", "-0x1p3"), 16, "cannot be"),
        (edited("-0.4", "-0.40000:1"), 16, "cannot be"),
        (edited("-0.4", "3.2"), 16, "far above 0"),
        (edited("b a\n", "b\n"), 18, "too few"),
        (edited("b a\n", "b a a -1\n"), 18, "too many"),
        (edited("-1.25\tcafé", "-1.25\ta"), 12, "on line 10 too"),
        (edited("-0.7\tb a", "-0.2\ta b"), 18, "on line 17 too"),
        (edited("<s> a b", "a a b", "a b café", "a a b"), 23, "on line 22 too"),
        (edited("b a\n", "b \0\n"), 18, "binary"),
    ],
)
def test_refusals_name_the_file_and_the_line(text, line, cause):
    with pytest.raises(InputError) as refusal:
        from_arpa(text)
    assert (refusal.value.path, refusal.value.line) == ("model", line)
    assert cause in refusal.value.cause


@pytest.mark.parametrize("data", [SMALL_ARPA.encode().rstrip(), SAME_MODEL["gzip"]])
def test_every_cut_is_refused(data):
    for size in range(len(data)):
        with pytest.raises(InputError):
            from_arpa(data[:size])


def test_kaldis_way(caplog):
    text = edited("-0.2\ta b\t-0.15\n", "", "-0.05", "0.01", "-1.25\tcafé\n", "")
    text = edited(
        "<s>", "[", "</s>", "]", "-1.5\t<unk>\n", "", "\n\n\\2", "\n-1 <unk>\n\\2", text=text
    )
    file = read_arpa_file(source_of(text), ArpaOptions("[", "]", like_kaldi=True))
    assert [file.model.vocabulary[i] for i in file.listed_words] == ["[", "]", "a", "b", "<unk>"]
    found = entries(file.model)
    assert found[("[", "a", "b")][0] == pytest.approx(0.01)
    assert ("b", "café") in found
    assert not {("a", "b"), ("a", "b", "café")} & set(found)
    assert "line 20: the n-gram was skipped, as its prefix" in caplog.text


@pytest.mark.parametrize(("cap", "notes"), [(0, 1), (2, 3), (5, 5), (-1, 5)])
def test_the_cap_on_warnings(cap, notes, caplog):
    text = edited("2=5", "2=10", "-0.7\t", "-1 a <s>\n" * 5 + "-0.7\t")
    read_arpa_file(source_of(text), ArpaOptions(max_warnings=cap))
    assert len(caplog.records) == notes


def damaged_by_pruning(reference, rng):
    kept = [item for item in reference.entries.items() if len(item[0]) == 1 or rng.random() < 0.7]
    rng.shuffle(kept)
    return ReferenceModel(reference.order, {g: (p, min(b, 0)) for g, (p, b) in kept})


@given(backoff_models(), st.randoms(use_true_random=True), st.lists(sentences(), min_size=5))
def test_shuffled_and_pruned_files_score_as_the_reference(reference, rng, texts):
    reference = damaged_by_pruning(reference, rng)
    model = from_arpa(reference.arpa_text())
    for sentence in [*texts, *(g for g in reference.entries if not {"<s>", "</s>"} & set(g))]:
        assert scores(model, sentence) == pytest.approx(reference.token_log10(sentence), abs=1e-5)


@given(backoff_models(), st.randoms(use_true_random=True))
def test_kaldis_way_keeps_what_has_all_its_prefixes(reference, rng):
    reference = damaged_by_pruning(reference, rng)
    listed = reference.entries
    expected = {g for g in listed if all(g[:n] in listed for n in range(1, len(g)))}
    model = read_arpa_file(source_of(reference.arpa_text()), LIKE_KALDI).model
    assert set(entries(model)) == expected


@pytest.fixture(scope="module")
def large():
    """Several blocks of text, with long and short lists of children and some missing prefixes."""
    rng = random.Random(1)
    words = [f"w{i}" + "x" * (i % 16) for i in range(300)]
    found = {(word,): (-2.5, -0.5) for word in ["<unk>", "<s>", "</s>", *words]}
    for _ in range(25000):
        ngram = tuple(words[int(300 * rng.random() ** 3)] for _ in range(4))
        for n in (2, 3, 4) if rng.random() < 0.99 else (4,):
            found[ngram[:n]] = (-rng.randrange(4096) / 64, -rng.randrange(64) / 64 * (n < 4))
    return ReferenceModel(4, found)


def test_a_file_of_many_blocks(large):
    found = entries(from_arpa(large.arpa_text()))
    assert large.entries.items() <= found.items()
    assert set(found) == {g[:n] for g in large.entries for n in range(1, len(g) + 1)}


def test_line_numbers_run_across_blocks(large):
    lines = large.arpa_text().split("\n")
    lines[-10] = "oops"
    with pytest.raises(InputError) as refusal:
        from_arpa("\n".join(lines))
    assert refusal.value.line == len(lines) - 9


def test_numbers_are_rounded_as_the_c_library_does():
    rng = random.Random(2)
    texts = [
        f"{-rng.random() * 10 ** rng.randint(0, 2):.{rng.randint(0, 13)}f}" for _ in range(9999)
    ]
    body = "".join(f"{text} w{i}\n" for i, text in enumerate(texts))
    model = from_arpa(f"\\data\\\nngram 1={len(texts)}\n\\1-grams:\n{body}\\end\\\n")
    np.testing.assert_array_equal(
        model.log10[4:], np.array(texts, np.longdouble).astype(np.float32)
    )


def test_lmplzs_file_scores_as_in_kenlm(kaldi):
    path = kaldi / "domain.arpa.gz"
    with open_source(path) as source:
        model = read_arpa(source)
    peer = python_peer("kenlm").Model(str(path))
    for line in (kaldi / "dev" / "text").read_text().splitlines()[:200]:
        sentence = [word if word in model.vocabulary else "<unk>" for word in line.split()[1:]]
        expected = [score for score, _, _ in peer.full_scores(" ".join(sentence))]
        assert scores(model, sentence) == pytest.approx(expected, abs=1e-5)


def test_irstlms_file_scores_as_in_kenlm(tmp_path):
    rng = random.Random(3)
    texts = [rng.choices("abcdefgh", range(8, 0, -1), k=rng.randint(1, 8)) for _ in range(300)]
    (tmp_path / "text").write_text("".join(f"<s> {' '.join(text)} </s>\n" for text in texts))
    command = [debian_program("irstlm", "irstlm"), "tlm", "-tr=text", "-n=3", "-lm=wb", "-o=lm"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    model = from_arpa((tmp_path / "lm").read_bytes())
    peer = python_peer("kenlm").Model(str(tmp_path / "lm"))
    for text in texts[:50]:
        assert sum(scores(model, text)) == pytest.approx(peer.score(" ".join(text)), abs=1e-4)
