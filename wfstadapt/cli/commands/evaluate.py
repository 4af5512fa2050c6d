"""`ppl` and `score`."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial, wraps
from itertools import islice, pairwise, repeat
from typing import Any

import click
import numpy as np

from wfstadapt._native.printing import decimal_lines
from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.cache import cache_option, cached
from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.mixture import Reweigh, mixture_options
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import report
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lm.corpus import note_transcript_spelling
from wfstadapt.lm.scoring import Scores, joint_perplexity, score_file, score_file_in_pieces
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.parallel import map_blocks
from wfstadapt.store.loading import load_model

_WORD_COLUMNS = ("sentence", "word", "log10", "order", "unknown")
_LINES = 1 << 15


@dataclass(frozen=True)
class _Scorer:
    """Two ways to score TEXT. Only the first keeps the unknown words, and it takes more memory."""

    whole: Callable[[], Scores]
    pieces: Callable[[], Iterator[Scores]]


def _scored(command: Callable[..., None]) -> Callable[..., None]:
    """The arguments of both commands, as `scorer`."""

    @click.argument("model")
    @click.argument("text")
    @click.option(
        "--first-pass",
        metavar="HYP",
        help="A decoder's `utt word...` lines, which an adapter may see for the current sentence.",
    )
    @words_option()
    @text_options
    @mixture_options
    @adjust_options
    @cache_option
    @jobs_option
    @wraps(command)
    def with_scores(
        model: str,
        text: str,
        first_pass: str | None,
        words: SymbolTable | None,
        text_options: TextOptions,
        reweigh: Reweigh,
        adjust: Adjust,
        cache: str | None,
        **others: Any,
    ) -> None:
        hypotheses = read_transcripts(first_pass) if first_pass else None
        adapter = cached(adjust(reweigh(load_model(model, words))), cache)
        if cache == "all" and not first_pass:
            note("only --first-pass shows later sentences, so the cache has just the earlier ones")
        if not adapter.reads_words:
            note_idle("for a model that does not adapt to words", "--first-pass")
        if first_pass and hypotheses:
            note_transcript_spelling(hypotheses.values(), adapter.vocabulary, first_pass)
        job = adapter, text, text_options, hypotheses
        command(_Scorer(partial(score_file, *job), partial(score_file_in_pieces, *job)), **others)

    return with_scores


@click.command(epilog=example("wfstadapt ppl base.arpa.gz dev.txt --json"))
@_scored
@click.option(
    "--vocab", metavar="FILE", help="Count only these words, to compare models that know others."
)
@json_option
def ppl_command(scorer: _Scorer, vocab: str | None, as_json: bool) -> None:
    """Measure the perplexity of MODEL on TEXT.

    It counts </s>, and leaves unknown words out. An adapter sees only the earlier sentences of a
    document, and --first-pass.
    """
    if vocab:
        scores = scorer.whole()
        result = scores.perplexity(Vocabulary(read_word_list(vocab, scores.corpus.vocabulary)))
    else:
        result = joint_perplexity(scorer.pieces())
    if result.zero_probability:
        note(f"{result.zero_probability} tokens have probability 0, and were left out")
    report(asdict(result), as_json)


def _word_rows(scores: Scores) -> Iterator[tuple[Any, ...]]:
    corpus, log10, words = scores.corpus, scores.token_log10(), scores.corpus.vocabulary.words
    for sentence, bounds in enumerate(pairwise(corpus.offsets.tolist()), 1):
        span = slice(*bounds)
        yield from zip(
            repeat(sentence),
            (words[token] for token in corpus.tokens[span].tolist()),
            (round(value, 6) for value in log10[span].tolist()),
            repeat(None) if scores.matched is None else scores.matched[span].tolist(),
            map(int, scores.unknown[span].tolist()),
        )


def _print_by_word(scores: Scores, as_json: bool) -> None:
    if as_json:
        rows = [dict(zip(_WORD_COLUMNS, row, strict=True)) for row in _word_rows(scores)]
        report({"log10": scores.sentence_log10(), "words": rows}, as_json)
        return
    print(*_WORD_COLUMNS, sep="\t")
    table = (
        f"{sentence}\t{word}\t{log10}\t{'-' if order is None else order}\t{unknown}\n"
        for sentence, word, log10, order, unknown in _word_rows(scores)
    )
    while block := "".join(islice(table, 4096)):
        sys.stdout.write(block)


@click.command(epilog=example("wfstadapt score base.arpa.gz dev.txt --by-word"))
@_scored
@click.option("--by-word", is_flag=True, help="A row for each word, with the order that matched.")
@json_option
def score_command(scorer: _Scorer, by_word: bool, as_json: bool) -> None:
    """Print the log10 probability of each sentence of TEXT, one a line.

    It includes <s> and </s>, and takes unknown words as <unk>.
    """
    if by_word:
        _print_by_word(scorer.whole(), as_json)
        return
    # Nothing is printed before the whole text has been read, so an error leaves no partial result.
    pieces = [piece.sentence_log10() for piece in scorer.pieces()]
    if as_json:
        report({"log10": np.concatenate(pieces)}, as_json)
    else:
        runs = (piece[i : i + _LINES] for piece in pieces for i in range(0, len(piece), _LINES))
        sys.stdout.writelines(map_blocks(decimal_lines, runs))
