from wfstadapt.lm.neural.nearest import SentenceIndex


def test_a_rare_word_counts_most_and_the_nearest_comes_last():
    index = SentenceIndex(["the cat", "the dog", "the cow", "a Gallina hen", "the cat", "", "no"])
    found = index.nearest(["the", "GALLINA", "absent"], 2)
    assert found == [("the", "cat"), ("a", "Gallina", "hen")]
    assert len(index.nearest(["the"], 9)) == 3
    assert index.nearest(["absent"], 2) == SentenceIndex([]).nearest(["the"], 2) == []


def test_a_long_sentence_is_cut_into_even_pieces():
    words = [f"w{i}" for i in range(60)]
    assert SentenceIndex([" ".join(words)]).nearest(["w59"], 3) == [tuple(words[40:])]
