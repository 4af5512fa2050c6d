"""The files that pyctcdecode loads, and so transformers' pipeline and Wav2Vec2ProcessorWithLM."""

import json
from pathlib import Path

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.sink import open_sink, write_text
from wfstadapt.graph.ctc.pieces import letters_and_roles, plain
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.ngram.gaps import with_suffixes_for_kenlm
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS, Vocabulary
from wfstadapt.recognizers.ctc.weights import is_general
from wfstadapt.recognizers.hugging_face.layout import Layout, read_settings
from wfstadapt.search.options import CtcSearchOptions

FOLDER, _ALPHABET, _ATTRIBUTES = "language_model", "alphabet.json", "attrs.json"
# pyctcdecode's defaults.
_WEIGHTS = {"alpha": 0.5, "beta": 1.5, "unk_score_offset": -10.0, "score_boundary": True}
# With those, a small model would double the errors on general speech.
_OPEN_WEIGHTS = _WEIGHTS | {"beta": 3.0, "unk_score_offset": -3.0}
# Those that KenLM takes, as pip builds it.
_ORDERS = range(2, 7)
_UNKNOWN = "\u2047"


def published_model(folder: Path) -> Path | None:
    files = sorted(folder.glob(f"{FOLDER}/[!.]*"))
    return next((file for file in files if file.suffix in (".arpa", ".bin", ".binary")), None)


def _attributes(folder: Path) -> dict[str, object]:
    file = folder / FOLDER / _ATTRIBUTES
    stored = read_settings(file) if file.is_file() else {}
    return {name: stored.get(name, default) for name, default in _WEIGHTS.items()}


def published_weights(folder: Path) -> CtcSearchOptions:
    with error_context(folder / FOLDER / _ATTRIBUTES):
        alpha, beta, *_ = _attributes(folder).values()
        if not (isinstance(alpha, int | float) and isinstance(beta, int | float) and alpha > 0):
            raise InputError("alpha and beta are no weights", "Give numbers, with alpha above 0.")
        return CtcSearchOptions(1 / alpha, -beta / alpha, 0.0)


def _alphabet(tokens: Tokens) -> dict[str, object]:
    labels = [_UNKNOWN if name.lower() in ("<unk>", "[unk]") else name for name in tokens.names]
    labels[tokens.blank] = ""
    if tokens.separator is not None:
        labels[tokens.separator] = " "
    return {"labels": labels, "is_bpe": any(label.startswith("▁") for label in labels)}


def _in_case_of(tokens: Tokens, model: NgramModel) -> NgramModel:
    """pyctcdecode looks words up as the tokens spell them. A word whose form is taken stays."""
    letters = "".join(plain(letters_and_roles(tokens.names)[0]))
    case = str.upper if letters.isupper() else str.lower if letters.islower() else str
    words = list(model.vocabulary.words)
    taken = set(words)
    for number, word in enumerate(words):
        if number > EOS and (cased := case(word)) not in taken:
            taken.add(cased)
            words[number] = cased
    vocabulary = Vocabulary.from_lines("\n".join([*words, ""]).encode())
    return NgramModel(vocabulary, model.trie, model.log10, model.backoff)


def can_decode(model: NgramModel, tokens: Tokens, layout: Layout) -> bool:
    """pyctcdecode fails unless each of the network's outputs has a name."""
    names = len(tokens.names)
    return model.order in _ORDERS and layout.config.get("vocab_size", names) == names


def write_decoder_files(
    source: Path, folder: Path, model: NgramModel, tokens: Tokens, is_confined: bool
) -> list[str]:
    """`folder` is a copy of `source`, without the old model. Returns the names."""
    if not (folder / _ALPHABET).is_file():
        write_text(folder / _ALPHABET, json.dumps(_alphabet(tokens)))
    (inner := folder / FOLDER).mkdir()
    model = _in_case_of(tokens, with_suffixes_for_kenlm(model))
    with open_sink(inner / "model.arpa") as sink:
        write_arpa(model, sink)
    write_text(inner / "unigrams.txt", "".join(f"{w}\n" for w in model.vocabulary.words[EOS + 1 :]))
    weights = _WEIGHTS if (old := _attributes(source)) == _OPEN_WEIGHTS else old
    is_open = not (is_confined or is_general(model))
    write_text(inner / _ATTRIBUTES, json.dumps(_OPEN_WEIGHTS if is_open else weights))
    return [_ALPHABET, FOLDER]
