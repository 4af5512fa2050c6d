"""An ARPA file read as Kaldi's arpa2fst reads it, with the symbol table that Kaldi would make."""

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.io.source import Source
from wfstadapt.lm.io.arpa import ArpaFile, ArpaOptions, read_arpa_file
from wfstadapt.lm.ngram.gaps import without_orphans
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import BOS, EOS, UNK


def _words_in_file_order(file: ArpaFile) -> list[str]:
    model, listed = file.model, file.listed_words
    words = model.vocabulary.words
    # Words with no unigram come last. Only <unk> may be in the vocabulary but not in the file.
    longer = model.trie.word[model.trie.level(1).stop :]
    unlisted = np.ones(len(words), bool)
    unlisted[UNK] = UNK not in listed and UNK in longer
    unlisted[listed] = False
    return [words[word] for word in np.append(listed, np.flatnonzero(unlisted)).tolist()]


def read_like_kaldi(
    source: Source,
    words: SymbolTable | None,
    backoff_symbol: str | None,
    bos: str = "<s>",
    eos: str = "</s>",
    max_warnings: int = 30,
) -> tuple[NgramModel, SymbolTable]:
    """The model, and the table for its G: `words` with the sentence marks, or else a new one."""
    if backoff_symbol in (bos, eos):
        raise InputError(
            f"'{backoff_symbol}' cannot mark both back-off arcs and an end of the sentence",
            "The usual disambiguation symbol is #0.",
        )
    options = ArpaOptions(bos, eos, like_kaldi=True, max_warnings=max_warnings)
    file = read_arpa_file(source, options)
    for mark, spelling in ((BOS, bos), (EOS, eos)):
        if mark not in file.listed_words:
            raise InputError(
                f"the model has no unigram for the sentence mark {spelling}",
                "If it is spelled otherwise, name it with --bos-symbol or --eos-symbol.",
            )
    if words is not None:
        return file.model, words.extended([bos, eos])
    first = [symbol for symbol in (backoff_symbol, bos, eos) if symbol is not None]
    return file.model, SymbolTable({EPSILON: 0}).extended([*first, *_words_in_file_order(file)])


def up_to_order(model: NgramModel, order: int) -> NgramModel:
    """Without longer n-grams. As in kaldilm, those that are left keep their back-off weights."""
    return without_orphans(model, np.arange(len(model.trie)) < model.trie.level(order).stop)[0]
