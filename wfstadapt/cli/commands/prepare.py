"""`prepare`."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.documents import prepare_options
from wfstadapt.cli.report import report
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.sink import format_name, open_sink
from wfstadapt.language.preparation import (
    Preparation,
    PrepareOptions,
    Sentence,
    columns,
    row_of,
)
from wfstadapt.parallel import batches
from wfstadapt.store.loading import load_language_model

_TABLES = (".tsv", ".csv", ".jsonl")
_SENTENCES_AT_ONCE = 500


def _delimited(rows: Iterable[Sequence[str]], suffix: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="," if suffix == ".csv" else "\t", lineterminator="\n").writerows(
        rows
    )
    return text.getvalue()


def _blocks(sentences: Iterable[Sentence], names: Sequence[str], suffix: str) -> Iterator[str]:
    header = [names]
    for batch in batches(sentences, _SENTENCES_AT_ONCE):
        rows = (row_of(sentence, names) for sentence in batch)
        if suffix not in _TABLES:
            yield "".join(f"{sentence.text}\n" for sentence in batch)
        elif suffix == ".jsonl":
            records = (dict(zip(names, row, strict=True)) for row in rows)
            yield "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
        else:
            yield _delimited([*header, *rows], suffix)
            header = []


@click.command(
    "prepare",
    epilog=example(
        "printf 'Dr. Lee paid $4.50 on May 3, 2021.\\n' > note.txt",
        "wfstadapt prepare note.txt --for base.arpa.gz",
        "wfstadapt prepare note.txt --readings all -o note.tsv",
    ),
)
@click.argument("documents", metavar="DOCS...", nargs=-1, required=True)
@click.option("--for", "model", metavar="MODEL", help="Spell words as this model does.")
@words_option()
@prepare_options()
@click.option("--table", "as_table", is_flag=True, help="Write a table, even to standard output.")
@output_option("A sentence on each line; or a table, if named .tsv, .csv or .jsonl.", default="-")
@jobs_option
@json_option
def prepare_command(
    documents: tuple[str, ...],
    model: str | None,
    words: SymbolTable | None,
    prepare_options: PrepareOptions,
    as_table: bool,
    output: str,
    as_json: bool,
) -> None:
    """Turn written documents into sentences as they are spoken.

    DOCS are files, folders and archives of plain text, Markdown, HTML, SRT, WebVTT, DOCX, EPUB and
    PDF. Markup and running headers go, and numbers, dates, money and abbreviations become words. A
    file that cannot be read is named and skipped.

    A table has the columns document, label (the sub-folder) and text, for fit. With --readings all
    it also has sentence and weight.
    """
    suffix = Path(format_name(output)).suffix
    suffix = ".tsv" if as_table and suffix not in _TABLES else suffix
    if words is not None and model is None:
        note("--words does nothing without --for")
    if prepare_options.readings == "all" and suffix not in _TABLES:
        note("plain lines have no weights, so each copy of a sentence counts in full. Add --table")
    spelling = None if model is None else load_language_model(model, words)
    preparation = Preparation(documents, spelling, prepare_options)
    with open_sink(output) as sink:
        for block in _blocks(preparation, columns(prepare_options.readings), suffix):
            sink.write(block.encode())
    figures = preparation.figures()
    if not as_json:
        # The notes have named them.
        figures.pop("skipped_files", None)
    report(figures, as_json, to_stderr=output == "-")
