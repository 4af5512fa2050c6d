"""The checks that suit whatever a path holds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wfstadapt.errors import StrPath, error_context
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.io.source import open_source
from wfstadapt.graph.checks import check_g
from wfstadapt.graph.lang.checks import check_lang
from wfstadapt.graph.lang.determinizing import Limits
from wfstadapt.graph.lang.folder import is_lang, read_lang
from wfstadapt.lm.checks import Check, Verdict, check_model, check_positive
from wfstadapt.lm.io.arpa import ArpaOptions, read_arpa_file
from wfstadapt.lm.io.binary import PackedModel, is_binary
from wfstadapt.lm.io.carpa import is_carpa
from wfstadapt.lm.io.sphinx import is_sphinx
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import ROOT
from wfstadapt.lm.vocabulary import BOS
from wfstadapt.store.folder import verify_parts
from wfstadapt.store.loading import read_stored

_USUAL = Limits()


def _as_written(model: NgramModel, path: StrPath) -> NgramModel | None:
    """Loading an ARPA file turns positive log probabilities into 0, so look again at any 0."""
    if not (np.delete(model.log10 == 0, [ROOT, BOS + 1]).any() and Path(path).is_file()):
        return None
    with open_source(path) as source:
        if is_binary(source) or is_carpa(source) or is_sphinx(source):
            return None
        return read_arpa_file(source, ArpaOptions(like_kaldi=True, max_warnings=0)).model


def _allowing_for_rounding(check: Check) -> Check:
    if check.name != "normalization" or check.verdict != Verdict.FAILED:
        return check
    return replace(check, verdict=Verdict.WARNING, detail=f"{check.detail}; quantising does that")


def check_stored(
    path: StrPath, words: SymbolTable | None = None, seed: int = 0, limits: Limits = _USUAL
) -> list[Check]:
    """Check the model, G or lang folder at `path`. Returns each check's name, verdict and detail.

    `words` names the labels of a G.fst or G.carpa. `seed` draws the states that are sampled.
    `limits` has the `seconds` and `megabytes` allowed for determinising a lang folder's L and G.
    """
    if is_lang(path):
        return check_lang(read_lang(path), limits)
    if Path(path, "G.fst").is_file() and Path(path, "words.txt").is_file():
        path, words = Path(path, "G.fst"), read_lang(path).words
    stored, words = read_stored(path, words)
    verify_parts(path)
    with error_context(path):
        checks = check_g(stored, words) if isinstance(stored, Fst) else check_model(stored, seed)
    if isinstance(stored, PackedModel):
        return list(map(_allowing_for_rounding, checks))
    if isinstance(stored, NgramModel) and (written := _as_written(stored, path)):
        positive = check_positive(written)
        return [positive if check.name == positive.name else check for check in checks]
    return checks
