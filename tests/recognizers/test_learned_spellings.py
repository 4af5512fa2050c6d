import numpy as np
from ctc_outputs import heard, write_vocab
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt import Corpus, CtcSearch, CtcSearchOptions, Tokens, train
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.recognizers.adapting.spellings import domain_words
from wfstadapt.recognizers.ctc.learned_spellings import heard_as, learn_spellings, spellings_from

SENTENCES = st.lists(st.text("abc", min_size=1, max_size=4), max_size=5)


def model_of(*sentences):
    return train(Corpus.from_sentences(sentences), 2, "wb")


def search_of(tmp_path, scale, *sentences):
    tokens = Tokens.read(write_vocab(tmp_path / "vocab.json"))
    return CtcSearch(model_of(*sentences), tokens, CtcSearchOptions(scale, unknown_cost=np.inf))


def test_letters_go_to_their_words():
    said = ["a", "cappuccino", "with", "skim", "milk"]
    spelled = heard_as(said, ["a", "capa", "cino", "with", "skimmilk"])
    assert spelled == ["a", "capa cino", "with", "skim", "milk"]


@given(SENTENCES.filter(bool), SENTENCES)
def test_each_letter_goes_to_one_word_in_order(said, words):
    assert "".join(heard_as(said, words)).replace(" ", "") == "".join(words)
    assert heard_as(said, said) == said


def test_a_spelling_has_its_share():
    seen = [("mocha", s) for s in ("moka", "moka", "mocha", "tea")] + [("the", "de")]
    assert spellings_from(seen) == [Pronunciation("mocha", ("=", "moka"), 2 / 5)]


def test_only_sure_words_teach(tmp_path):
    search = search_of(tmp_path, 0.5, "a mocha", "a latte", "a lotte")
    learned = learn_spellings(search, {"u": heard("a moca"), "v": heard("a lutte")})
    assert [entry[:2] for entry in learned.entries] == [("mocha", ("=", "moca"))]


def test_a_spelling_that_takes_another_word_is_dropped(tmp_path):
    search = search_of(tmp_path, 2.0, *["a roast"] * 30, "a rose", "a mocha")
    matrices = {"u": heard("a rose"), "v": heard("a rose"), "w": heard("a moka")}
    references = {"u": ["a", "roast"], "v": ["a", "rose"], "w": ["a", "mocha"]}
    learned = learn_spellings(search, matrices, references)
    assert (learned.dropped, [entry.word for entry in learned.entries]) == (["roast"], ["mocha"])
    del references["v"]
    assert not learn_spellings(search, matrices, references).dropped


def test_domain_words_are_new_and_long():
    general = model_of("the house", "the garden")
    adapted = model_of("the house of jeanne", "to jeanne", "pierre b52 ox")
    assert domain_words(general, adapted) == ["jeanne", "pierre"]
