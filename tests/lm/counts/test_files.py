import gzip
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_counts import as_dict, made_up_text, plain_counts, texts, write_sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.ngram.count_file import CountRows, is_count_file
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import count_ngrams
from wfstadapt.lm.counts.files import CountOptions, read_counts, write_counts
from wfstadapt.lm.counts.sorter import CountSorter
from wfstadapt.lm.ngram.count_merging import CountMerger, merge_counts
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.scoring import perplexity

AS_COUNTS = CountOptions(expect="counts")


def counted(text, order=3, **settings):
    return count_ngrams(Corpus.from_sentences(text), order, **settings)


def read_text(tmp_path, content, options=AS_COUNTS):
    (tmp_path / "counts").write_text(content)
    return read_counts([tmp_path / "counts"], options)


@given(texts, st.integers(1, 6), st.floats(1e-12, 1e12))
def test_a_count_file_gives_back_the_very_same_counts(tmp_path, text, order, weight):
    counts = counted(text, order, sentence_weights=[weight] * len(text))
    write_counts(counts, tmp_path / "counts.gz")
    again = read_counts([tmp_path / "counts.gz"], CountOptions(order))
    assert again.vocabulary == counts.vocabulary
    assert np.array_equal(again.values, counts.values)
    assert np.array_equal(again.trie.word, counts.trie.word)


def test_the_stored_count_file_still_opens():
    counts = read_counts([Path(__file__).parents[2] / "data/weighted.counts"])
    assert as_dict(counts) == plain_counts([["book", "a", "café"], ["a", "café"]], 3, [2, 0.25])


def test_lines_may_be_shuffled_repeated_and_spaced(tmp_path):
    expected = plain_counts(made_up_text(0, 100), 3)
    lines = [
        f"{' '.join(ngram)}{gap}{count / 2}\r\n"
        for ngram, count in expected.items()
        for gap in "\t "
    ]
    random.Random(0).shuffle(lines)
    (tmp_path / "counts").write_bytes(gzip.compress("\n".join(lines).encode()))
    assert as_dict(read_counts([tmp_path / "counts"], AS_COUNTS)) == expected


@pytest.mark.parametrize("memory", [None, 1000])
def test_missing_shorter_ngrams_get_the_counts_that_the_longer_imply(tmp_path, memory):
    counts = read_text(tmp_path, "a b c d\t2\nx b c e\t3\n", CountOptions(memory=memory))
    assert [counts[ngram] for ngram in ("a b c", "b c d", "b c", "c", "e")] == [2, 2, 5, 5, 3]
    np.testing.assert_allclose(estimate(counts).history_totals(), 1, atol=1e-5)


def test_ngrams_across_sentences_are_left_out_with_a_note(tmp_path, caplog):
    counts = read_text(tmp_path, "<s> a\t1\n</s> <s>\t1\n<s> <s>\t1\n<UNK> </s>\t1\n")
    assert (counts.trie.sizes[1], counts["<unk> </s>"]) == (2, 1)
    assert "left out 2" in caplog.text


@pytest.mark.parametrize("line", ["a b", "a\t-1", "a\tnan", "a\t1e99", "a\t1,5", "7"])
def test_a_bad_line_is_named(tmp_path, line):
    with pytest.raises(InputError, match="counts, line 4"):
        read_text(tmp_path, f"a\t1\n\nb\t2\n{line}\n", CountOptions())


def test_the_order_may_be_below_the_files_but_not_above(tmp_path):
    content = "a\t2\nb\t1\na b\t1\n"
    assert read_text(tmp_path, content, CountOptions(1)).order == 1
    with pytest.raises(InputError, match="--order 2"):
        read_text(tmp_path, content, CountOptions(3))


@pytest.mark.parametrize(
    ("content", "plainly", "if_expected"),
    [
        ("a\t1\na b\t0.5\n", True, True),
        ("text\t1\n", True, True),
        ("a 1\na b 2\n", False, True),
        ("text\tweight\na\t1\nb\t2\n", False, False),
        ("room 12\nbook a room\nthank you\n", False, False),
        ("", False, False),
    ],
)
def test_count_files_are_told_from_text(tmp_path, content, plainly, if_expected):
    (tmp_path / "input").write_text(content)
    assert is_count_file(tmp_path / "input") == plainly
    assert is_count_file(tmp_path / "input", expected=True) == if_expected


@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([None, 4000, 40000]))
def test_the_sorter_adds_up_like_a_dictionary(seed, n, memory):
    rng = np.random.default_rng(seed)
    sorter, expected = CountSorter(memory), Counter()
    for size in [300, 300, 300, *rng.integers(0, 400, 5)]:
        rows = CountRows(rng.integers(0, 9, (size, n), np.int32), rng.integers(1, 5, size) / 2)
        sorter.add(rows)
        for ngram, count in zip(rows.ngrams.tolist(), rows.counts, strict=True):
            expected[tuple(ngram)] += count
    merged = CountRows.concatenate(list(sorter.blocks(n)))
    sorter.close()
    assert bool(sorter.runs) == (memory is not None)
    found = zip(map(tuple, merged.ngrams.tolist()), merged.counts, strict=True)
    assert list(found) == sorted(expected.items())


def test_a_temporary_folder_that_is_missing_is_named(tmp_path):
    path = write_sentences(tmp_path / "text", made_up_text(0))
    with pytest.raises(InputError, match=r"absent.*--temp-dir"):
        read_counts([path], CountOptions(memory=1, temp_dir=tmp_path / "absent"))


@given(texts, texts)
def test_merged_counts_are_weighted_sums(first, second):
    merged = merge_counts([counted(first), counted(second)], [0.5, 3])
    weights = [0.5] * len(first) + [3] * len(second)
    assert as_dict(merged) == plain_counts(first + second, 3, weights)


def test_tuning_favours_the_matching_source_and_beats_a_grid():
    general = [[f"w{399 - int(word[1:])}" for word in s] for s in made_up_text(1, 2000)]
    merger = CountMerger([counted(general), counted(made_up_text(2, 200))])
    held_out = Corpus.from_sentences(made_up_text(3, 200))
    weights, tuned = merger.tune(held_out)

    def measure(weights):
        return perplexity(estimate(merger.merged(weights), quiet=True), held_out).perplexity

    assert weights[1] > 3 * weights[0]
    assert tuned == measure(weights)
    assert tuned <= min(measure([a, b]) for a in (0.01, 0.1, 1) for b in (0.5, 1, 2, 10))
