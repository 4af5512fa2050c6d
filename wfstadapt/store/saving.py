"""Saving a model in the format that its file name asks for."""

import os

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.sink import format_name, open_sink
from wfstadapt.formats.io.streams import is_stream_name
from wfstadapt.formats.ngram.packed import MAX_BITS
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.lm.ngram.quantization import MIN_BITS

MODEL_SUFFIXES = (".arpa", ".lm", ".lm.bin", ".fst", ".fst.txt", ".carpa")


def model_suffix(path: StrPath) -> str | None:
    """Which of MODEL_SUFFIXES the name has, before any `.gz`."""
    return next((suffix for suffix in MODEL_SUFFIXES if format_name(path).endswith(suffix)), None)


def output_format(
    path: StrPath, words: SymbolTable | None = None, quantize: int | None = None
) -> str:
    """The format to write, or the error that `save_model` would raise after the work is done."""
    name = os.fspath(path)
    streamed = is_stream_name(name)
    suffix = ".arpa" if streamed else model_suffix(path)
    if suffix is None:
        raise InputError(
            "the name does not tell the format",
            f"End it in one of {', '.join(MODEL_SUFFIXES)}; add .gz to compress.",
            path=path,
        )
    if suffix == ".carpa" and words is None:
        raise InputError("a G.carpa holds only word numbers", "Give --words words.txt.", path=path)
    if quantize is not None and suffix != ".lm":
        raise InputError("only a binary model can be quantised", "End the name in .lm.", path=path)
    if quantize is not None and quantize not in range(MIN_BITS, MAX_BITS + 1):
        raise InputError(
            f"weights cannot be quantised to {quantize} bits",
            f"Choose from {MIN_BITS} to {MAX_BITS}.",
        )
    return suffix


def save_model(
    model: Adapter, path: StrPath, words: SymbolTable | None = None, *, quantize: int | None = None
) -> None:
    """Write the G or the back-off form of `model`; of an adapter, its model for no context.

    `path` tells the format: .arpa, .lm, .lm.bin (PocketSphinx's), .fst, .fst.txt or .carpa, with
    .gz to compress. `-` is ARPA on standard output. `words` numbers the words of a G.fst or
    G.carpa. Without it, a G.fst carries its own table. `quantize` makes a small .lm file,
    with that many bits (2 to 16) for each weight above the unigrams.
    """
    suffix = output_format(path, words, quantize)
    if suffix in (".fst", ".fst.txt"):
        from wfstadapt.store.graphs import save_g

        save_g(model.model_for(Context()), path, words)
        return
    ngrams = backoff_form(model.model_for(Context()))
    with open_sink(path) as sink:
        if suffix == ".lm":
            from wfstadapt.lm.io.binary import write_plain, write_quantized

            if quantize is None:
                write_plain(ngrams, sink)
            else:
                write_quantized(ngrams, quantize, sink)
        elif suffix == ".lm.bin":
            from wfstadapt.lm.io.sphinx import write_sphinx

            write_sphinx(ngrams, sink)
        elif suffix == ".carpa":
            from wfstadapt.lm.io.carpa import write_carpa

            assert words is not None
            write_carpa(ngrams, words, sink)
        else:
            from wfstadapt.lm.io.arpa import write_arpa

            write_arpa(ngrams, sink)
