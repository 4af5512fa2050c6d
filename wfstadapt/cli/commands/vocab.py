"""`vocab`."""

from dataclasses import replace
from itertools import islice
from typing import Any

import click

from wfstadapt.cli.options.common import example, json_option, output_option
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.text import conditions_option, text_options
from wfstadapt.cli.report import report
from wfstadapt.formats.lists.word_list import read_word_list, write_word_list
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.table import Conditions
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.lm.vocabulary_selection import select_vocabulary, unknown_words, word_frequencies

_UNKNOWN_WORDS_SHOWN = 10


@click.command(
    "vocab",
    epilog=example(
        "wfstadapt vocab domain.txt --min-count 2 -o vocab.txt",
        "wfstadapt vocab domain.txt --general general.txt --size 20000 --test dev.txt -o vocab.txt",
    ),
)
@click.argument("texts", metavar="TEXT...", nargs=-1, required=True)
@click.option("--size", type=click.IntRange(min=1), metavar="N", help="At most this many words.")
@click.option(
    "--min-count",
    type=click.IntRange(min=1),
    metavar="N",
    help="Take the words that TEXT has this often.  [default: 1, or 2 with --general]",
)
@click.option(
    "--general", metavar="TEXT", multiple=True, help="Fill up from this text, by frequency."
)
@conditions_option("--general-where", "The rows of the general text.  [default: as --where]")
@click.option("--include", metavar="FILE", multiple=True, help="Always take these words.")
@click.option("--within", metavar="FILE", help="Take only words of this list or lexicon.")
@click.option("--test", metavar="TEXT", help="Report the unknown-word rate on this text.")
@conditions_option("--test-where", "The rows of that text.  [default: split=dev, if it has splits]")
@click.option("--counts", "with_counts", is_flag=True, help="Write each word with its count.")
@output_option("The word list, in the order of choice.", default="-")
@text_options
@json_option
def vocab_command(
    texts: tuple[str, ...],
    size: int | None,
    min_count: int | None,
    general: tuple[str, ...],
    general_where: Conditions,
    include: tuple[str, ...],
    within: str | None,
    test: str | None,
    test_where: Conditions,
    with_counts: bool,
    output: str,
    text_options: TextOptions,
    as_json: bool,
) -> None:
    """Choose a vocabulary: the most frequent words of TEXT, by size or by count.

    With --general, TEXT is the domain's own. Every word that it has twice is kept, and the most
    frequent general words fill the list up to --size.
    """
    if not general:
        note_idle("without --general", "--general-where")
    if test is None:
        note_idle("without --test", "--test-where")
    allowed = None if within is None else read_word_list(within)
    corpus = read_corpus(texts, text_options, allowed)
    spelled = corpus.vocabulary if allowed is None else allowed
    included = [word for path in include for word in read_word_list(path, spelled)]
    counts, general_counts = word_frequencies(corpus), None
    if general:
        options = replace(text_options, where=general_where or text_options.where)
        general_counts = word_frequencies(read_corpus(general, options, allowed))
    words = select_vocabulary(
        counts, general_counts, size=size, min_count=min_count, include=included, within=allowed
    )
    figures: dict[str, Any] = {
        "size": len(words),
        "coverage": 100 - unknown_words(corpus, words).rate,
    }
    if test is not None:
        unknown = unknown_words(
            read_corpus(test, text_options.for_tuning(test_where), words), words
        )
        figures |= {
            "words": unknown.words,
            "oovs": unknown.oovs,
            "oov_rate": unknown.rate,
            "most_frequent_oovs": dict(islice(unknown.counts.items(), _UNKNOWN_WORDS_SHOWN)),
        }
    if with_counts:
        more = general_counts or {}
        words = [f"{word} {counts.get(word, 0) + more.get(word, 0)}" for word in words]
    write_word_list(words, output)
    report(figures, as_json, to_stderr=output == "-")
