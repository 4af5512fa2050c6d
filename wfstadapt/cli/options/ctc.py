"""Options that describe a CTC model's tokens, and that set the search of its output."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from wfstadapt.cli.options.common import F
from wfstadapt.cli.options.lattice import finite
from wfstadapt.errors import note
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.decoder import SearchOptions
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.lang.missing_words import read_filled
from wfstadapt.graph.lang.phones import PhoneSet
from wfstadapt.search.options import UNKNOWN_COST, CtcSearchOptions

_POSITIVE = click.FloatRange(0, 1e6, min_open=True)


@dataclass(frozen=True)
class TokenFiles:
    tokens_file: str
    lexicons: tuple[str, ...]
    tokenizer: str | None
    blank: str | None
    separator: str | None

    def read(self) -> Tokens:
        tokens = Tokens.read(self.tokens_file, self.blank, self.separator, self.tokenizer)
        if self.tokenizer and tokens.are_characters:
            note("the tokens are characters, so --tokenizer does nothing")
        return tokens

    def lexicon(self, tokens: Tokens, words: Collection[str]) -> list[Pronunciation]:
        """In the spelling of the model's `words`."""
        units = PhoneSet(tokens.labels)
        return [entry for file in self.lexicons for entry in read_filled(file, units, words)]


def token_options(required: bool) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`--tokens` and the options that go with it, as `token_files`; None if it is not given."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @click.option(
            "--tokens",
            "tokens_file",
            metavar="FILE",
            required=required,
            help="The CTC model's tokens: a tokens.txt, vocab.json, tokenizer.json, SentencePiece "
            "model or fairseq dictionary.",
        )
        @click.option(
            "--lexicon",
            "lexicons",
            metavar="FILE",
            multiple=True,
            help="Each word's phones or pieces; or more ways to spell a word. Repeats.",
        )
        @click.option(
            "--tokenizer",
            metavar="FILE",
            help="The SentencePiece model or tokenizer.json that splits words into pieces.  "
            "[default: --tokens, if it is one]",
        )
        @click.option(
            "--blank",
            metavar="TOKEN",
            help="The blank, or its column.  [default: <blk>, <pad> or the like]",
        )
        @click.option(
            "--separator",
            metavar="TOKEN",
            help="The token between words, or '' for none.  "
            "[default: |, a space or the like, if any]",
        )
        @wraps(command)
        def with_tokens(**given: Any) -> Any:
            own = {name: given.pop(name) for name in TokenFiles.__dataclass_fields__}
            files = None if own["tokens_file"] is None else TokenFiles(**own)
            return command(token_files=files, **given)

        return with_tokens

    return decorate


def _finite_if_given(ctx: click.Context, option: click.Parameter, value: Any) -> Any:
    return value and finite(ctx, option, value)


def positive_option(name: str, help: str, default: float | None = None) -> Callable[[F], F]:
    return click.option(
        name, type=_POSITIVE, metavar="X", default=default, callback=_finite_if_given, help=help
    )


def _setting(*flags: str, kind: Any, metavar: str, help: str) -> Callable[[F], F]:
    """Its value is None unless it is given, since a graph has other defaults than a model."""
    name = flags[0][2:].replace("-", "_")
    ours, graphs = getattr(CtcSearchOptions, name), getattr(SearchOptions, name)
    default = f"{ours:g}" if ours == graphs else f"{ours:g}; with a graph, {graphs:g}"
    return click.option(
        *flags,
        name,
        type=kind,
        metavar=metavar,
        callback=_finite_if_given,
        help=f"{help}  [default: {default}]",
    )


def _cost(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    return value if value == math.inf else _finite_if_given(ctx, option, value)


def search_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The weights and the beams that are given, as the dictionary `settings`."""

    @_setting(
        "--acoustic-scale",
        kind=_POSITIVE,
        metavar="X",
        help="Multiplies the log-probabilities. More trusts the language model less.",
    )
    @_setting(
        "--word-penalty",
        "--word-ins-penalty",
        kind=float,
        metavar="P",
        help="A cost for each word.",
    )
    @_setting(
        "--blank-penalty",
        kind=click.FloatRange(-100, 100),
        metavar="P",
        help="Taken from the blank's log-probability. More helps where noise makes words vanish.",
    )
    @click.option(
        "--separator-penalty",
        type=click.FloatRange(0, 100),
        metavar="P",
        callback=_finite_if_given,
        help="Taken from the log-probability of the token between words. More helps where words "
        "fall apart.  [default: 0]",
    )
    @click.option(
        "--unknown-cost",
        type=float,
        metavar="P",
        callback=_cost,
        help="The cost of spelling out a word that MODEL lacks, besides 1 for each token; inf "
        f"allows none.  [default: {UNKNOWN_COST:g}; inf with a grammar or --lattices]",
    )
    @_setting(
        "--beam", kind=_POSITIVE, metavar="X", help="Drop paths this much dearer than the best."
    )
    @_setting(
        "--max-active",
        kind=click.IntRange(2, 2**31 - 1),
        metavar="N",
        help="Keep at most this many paths in a frame.",
    )
    @_setting(
        "--lattice-beam",
        kind=_POSITIVE,
        metavar="X",
        help="Lattices keep the sentences this close to the best.",
    )
    @wraps(command)
    def with_settings(**given: Any) -> Any:
        own = {name: given.pop(name) for name in CtcSearchOptions.__dataclass_fields__}
        settings = {name: value for name, value in own.items() if value is not None}
        return command(settings=settings, **given)

    return with_settings
