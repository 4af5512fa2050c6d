"""Back-off models in Kaldi's G.carpa files, whose words are the labels of a symbol table."""

from dataclasses import replace
from typing import IO

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, error_context, note
from wfstadapt.formats.fst.symbols import BACKOFF, NO_LABEL, SymbolTable
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.ngram.arpa_writing import lists_unknown_word
from wfstadapt.formats.ngram.carpa import is_carpa, parse_carpa, print_carpa
from wfstadapt.formats.ngram.carpa_reading import arrays_of_carpa
from wfstadapt.formats.ngram.carpa_writing import carpa_of_arrays
from wfstadapt.lm.io.file_arrays import arrays_of, model_of, refuse_huge_weights
from wfstadapt.lm.ngram.gaps import without_orphans
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import BOS, EOS, SPECIAL_WORDS, UNK

__all__ = ["is_carpa", "read_carpa", "write_carpa"]


def read_carpa(source: Source, words: SymbolTable) -> NgramModel:
    with error_context(source.name):
        carpa = parse_carpa(source)
        model = model_of(arrays_of_carpa(carpa, words))
        refuse_huge_weights(model)
    oov = words.symbols.get(carpa.unknown, "")
    if (word := int(model.vocabulary.ids([oov])[0])) > EOS:
        note(f"{source.name}: as in Kaldi, words that the model lacks are scored as '{oov}'")
        model.stand_in = word
    return model


def write_carpa(
    model: NgramModel, words: SymbolTable, sink: IO[bytes], oov_label: int = NO_LABEL
) -> None:
    """N-grams with a word that the table lacks are left out, as in Kaldi's recipes.

    If the model has the word `oov_label`, Kaldi will score unknown words as that, not as `<unk>`.
    """
    labels = _labels(model, words)
    if (labels == NO_LABEL).any():
        model, _ = without_orphans(model, np.append(True, labels[model.trie.word[1:]] != NO_LABEL))
    carpa = carpa_of_arrays(arrays_of(model), labels)
    if oov_label != NO_LABEL and oov_label in labels:
        carpa = replace(carpa, unknown=oov_label)
    print_carpa(carpa, sink)


def _labels(model: NgramModel, words: SymbolTable) -> Int32s:
    mend = "Give the words.txt of the lang folder that the model is for."
    vocabulary = model.vocabulary
    labels = words.labels_of(vocabulary)
    labels[(labels == 0) | (labels == words.get(BACKOFF, 0))] = NO_LABEL
    if labels[BOS] == NO_LABEL or labels[EOS] == NO_LABEL:
        raise InputError("a G.carpa needs labels for <s> and </s>", mend, path=words.name)
    ordinary = labels[len(SPECIAL_WORDS) :]
    if len(ordinary) and (ordinary == NO_LABEL).all():
        raise InputError("it has none of the model's words", mend, path=words.name)
    # A model with both <unk> and <UNK> may find one label for the two.
    ordinary[ordinary == labels[UNK]] = NO_LABEL
    lacking = np.flatnonzero(labels == NO_LABEL)
    if not lists_unknown_word(arrays_of(model)):
        labels[UNK], lacking = NO_LABEL, lacking[lacking != UNK]
    if len(lacking):
        note(
            f"{words.name} lacks {len(lacking):,} of the model's words, such as "
            f"'{vocabulary[lacking[-1]]}'; their n-grams were left out"
        )
    return labels
