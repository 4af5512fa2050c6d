from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.evaluation.comparison.confusions import Confusions, most_frequent
from wfstadapt.lattice.word_alignment import align, count_edits

sentences = st.lists(st.sampled_from("abc"), max_size=7)


def confusions_of(*utterances, sclite=False):
    confusions = Confusions()
    for row, (said, before, after) in enumerate(utterances):
        confusions.add(row, align(said, before, sclite), align(said, after, sclite))
    return confusions


def test_a_worked_example():
    lines = [
        ("book a cab", "look a cab now", "book a cap"),
        ("book it", "look it um", "took it um"),
        ("book it please", "look it please", "book it"),
    ]
    confusions = confusions_of(*([text.split() for text in line] for line in lines))
    assert confusions.fixed == {("book", "look"): [0, 2], (None, "now"): [0]}
    assert confusions.new == {("cab", "cap"): [0], ("please", None): [2]}
    assert confusions.remaining == {("book", "took"): [1], (None, "um"): [1]}
    assert most_frequent(confusions.fixed, 1) == [("book", "look")]


@given(sentences, sentences, sentences, st.booleans())
def test_every_error_is_counted_once(said, before, after, sclite):
    confusions = confusions_of((said, before, after), sclite=sclite)
    fixed, new, remaining = (sum(map(len, kind.values())) for kind in vars(confusions).values())
    assert fixed + remaining == sum(count_edits(said, before, sclite))
    assert new + remaining == sum(count_edits(said, after, sclite))
    assert confusions_of((said, after, before), sclite=sclite).fixed == confusions.new
