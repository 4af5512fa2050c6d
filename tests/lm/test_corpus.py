import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_forms import saved

from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.corpus import Corpus, read_corpus, read_rows
from wfstadapt.lm.vocabulary import Vocabulary

# Long words that share their start, since the index keeps up to eleven bytes in a slot.
words = st.builds(
    str.__add__, st.sampled_from(["", "abcdefg", "abcdefghij"]), st.text("abé語", min_size=1)
)
sentences = st.lists(st.lists(words, max_size=6).map(tuple), max_size=30)


@given(sentences, st.sampled_from([" ", "\t", "  "]))
def test_tokens_are_what_split_gives(lines, space):
    blocks = [(space.join(line) + "\n").encode() for line in lines]
    assert list(Corpus.from_blocks(blocks)) == [line for line in lines if line]
    assert list(Corpus.from_sentences(lines)) == lines
    assert Corpus.from_blocks(blocks).vocabulary == Vocabulary(w for line in lines for w in line)


@given(sentences, sentences, st.randoms())
def test_joining_and_selecting_match_lists(first, second, random):
    corpus = Corpus.concatenate([Corpus.from_sentences(first), Corpus.from_sentences(second)])
    lines = first + second
    rows = random.sample(range(len(lines)), len(lines) // 2)
    assert list(corpus.select(np.array(rows, int))) == [lines[row] for row in rows]
    sums = corpus.sentence_sums(np.ones(len(corpus.tokens)))
    assert sums.tolist() == [len(line) + 1 for line in lines]


def test_a_text_of_many_blocks_is_translated_counted_and_summed_whole():
    rng = np.random.default_rng(0)
    vocabulary, other = Vocabulary("abcdef"), Vocabulary("fdb")
    tokens = np.append(rng.integers(2, len(vocabulary), 1_200_000), 2).astype(np.int32)
    corpus = Corpus(vocabulary, tokens)
    np.testing.assert_array_equal(corpus.ids_in(other), vocabulary.ids_in(other)[tokens])
    np.testing.assert_array_equal(corpus.word_counts(), np.bincount(tokens))
    running = np.cumsum(tokens)[tokens == 2]
    sums = corpus.sentence_sums(np.stack([tokens, -tokens]))
    np.testing.assert_array_equal(sums, np.outer([1, -1], np.diff(running, prepend=0)))


def test_sentence_marks_are_not_words(tmp_path):
    path = saved(tmp_path, "<s> a <UNK> </s>\n<s> </s>\n<s> b </s> <s> c </s>\n")
    assert list(read_corpus(path)) == [("a", "<unk>"), ("b",), ("c",)]


def test_each_row_gives_one_sentence(tmp_path):
    table, corpus = read_rows(saved(tmp_path, 'id,text\nu1,"a </s>\nb"\nu2,\nu3,c\n'))
    assert dict(zip(table.column("id"), corpus, strict=True)) == {
        "u1": ("a", "b"),
        "u2": (),
        "u3": ("c",),
    }


def test_conditions_apply_to_the_tables_among_several_texts(tmp_path):
    paths = [saved(tmp_path, "a\n", "plain"), saved(tmp_path, "split,text\ndev,b\ntrain,c\n")]
    assert list(read_corpus(paths, TextOptions((("split", "train"),)))) == [("a",), ("c",)]


@pytest.mark.parametrize("content", ["", " \n", "<s> </s>\n", "id,text\n", "id,text\nu1,\n"])
@pytest.mark.parametrize("read", [read_corpus, read_rows])
def test_text_with_no_words_is_refused(tmp_path, read, content):
    with pytest.raises(InputError, match="file: it has no"):
        read(saved(tmp_path, content))


def test_normalisation_follows_the_vocabulary(tmp_path):
    path = saved(tmp_path, "Hello, world. Bye\n")
    corpus = read_corpus(path, TextOptions(normalize=True), Vocabulary(["HELLO"]))
    assert list(corpus) == [("HELLO", "WORLD"), ("BYE",)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("HELLO WORLD", "case ('HELLO')"),
        ("hello, world.", "punctuation ('hello,')"),
        ("cafe\u0301", "decomposed accents"),
        ("hello unheard of words", None),
    ],
)
def test_the_cause_of_unknown_words_is_named(tmp_path, caplog, text, cause):
    read_corpus(saved(tmp_path, text), vocabulary=Vocabulary(["hello", "world", "café"]))
    assert cause in caplog.text if cause else not caplog.text
