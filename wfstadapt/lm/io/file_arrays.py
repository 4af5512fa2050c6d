"""Between a back-off model and the plain arrays that its files hold."""

from wfstadapt.errors import InputError
from wfstadapt.formats.ngram.arrays import NgramArrays
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary

# Up to here, the product of two probabilities still fits a double.
MAX_LOG10_GAIN = 150


def refuse_huge_weights(model: NgramModel) -> None:
    """Weights that would overflow in sums of probabilities, and spoil what is made from them."""
    gain = sum(
        float(values[model.trie.level(n)].max(initial=0))
        for values in (model.log10, model.backoff)
        for n in range(model.order + 1)
    )
    if not gain <= MAX_LOG10_GAIN:
        raise InputError(
            f"its weights could multiply a probability by 10 to the power of {gain:.4g}",
            "No sound model has such weights; copy or make it again.",
        )


def model_of(arrays: NgramArrays) -> NgramModel:
    trie = Trie(arrays.word, arrays.first_child, arrays.bounds, arrays.history_suffix)
    return NgramModel(Vocabulary.from_lines(arrays.words), trie, arrays.log10, arrays.backoff)


def arrays_of(model: NgramModel) -> NgramArrays:
    trie = model.trie
    return NgramArrays(
        model.vocabulary.lines, trie.word, trie.first_child, trie.bounds, model.log10, model.backoff
    )
