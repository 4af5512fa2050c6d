from collections import Counter

import numpy as np
import pytest

from wfstadapt import Corpus, score, train
from wfstadapt.lm.ngram.sampling import sample_sentences

TEXT = Corpus.from_sentences(["a b", "a b c", "b", "c a", "a b", "a", "c c b"])


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("closed", [False, True])
def test_sentences_come_as_often_as_the_model_says(order, closed):
    model, draws = train(TEXT, order, "wb", closed=closed, quiet=True), 20_000
    lines, counts = zip(*Counter(sample_sentences(model, draws)).most_common(12), strict=True)
    expected = draws * 10 ** score(model, Corpus.from_sentences(lines)).sentence_log10()
    assert (np.abs(counts - expected) < 4 * np.sqrt(expected)).all()


def test_the_seed_fixes_the_sentences():
    model = train(TEXT, quiet=True)
    first, again, other = (list(sample_sentences(model, 50, seed)) for seed in (1, 1, 2))
    assert first == again != other
