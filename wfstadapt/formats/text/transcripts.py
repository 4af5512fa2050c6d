"""References or hypotheses by utterance id."""

import re
from collections.abc import Iterable, Mapping, Sequence

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io.encodings import lines_of
from wfstadapt.formats.io.sink import format_name, open_sink
from wfstadapt.formats.text.data_folder import by_utterance, keyed_lines
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.reading import (
    AS_WRITTEN,
    TextOptions,
    note_unused_conditions,
    open_text,
    starts_with_ids,
)
from wfstadapt.formats.text.table import Table, picked

Transcripts = dict[str, tuple[str, ...]]

# Sphinx puts a score after the id.
_TRN_END = re.compile(r"\(\s*([^\s()]+)(?:\s+-?[\d.]+)?\s*\)$")


def _is_trn(lines: Sequence[str], name: str) -> bool:
    """`utt1 yes (laughs)` ends like a line of trn, but starts with an id."""
    ends = [end[1] for line in lines if line.endswith(")") and (end := _TRN_END.search(line))]
    if len(ends) * 2 <= len(lines):
        return False
    if format_name(name).endswith(".trn"):
        return True
    if not starts_with_ids(lines):
        return True
    return len(ends) == len(lines) and starts_with_ids(f"{end} ." for end in ends)


def _trn_entry(number: int, line: str) -> tuple[int, str, str]:
    if (end := _TRN_END.search(line)) is None:
        raise InputError(
            "this line of a trn file does not end with its id", "Write 'words (id)'.", line=number
        )
    return number, end[1], line[: end.start()]


def _from_lines(lines: Sequence[str], name: str) -> dict[str, str]:
    numbered = [(number, text) for number, line in enumerate(lines, 1) if (text := line.strip())]
    uncommented = [(number, line) for number, line in numbered if not line.startswith(";;")]
    if _is_trn([line for _, line in uncommented[:500]], name):
        return by_utterance(_trn_entry(number, line) for number, line in uncommented)
    return keyed_lines(lines, name)


def _from_table(table: Table) -> dict[str, str]:
    ids = table.column("id")
    if "" in ids:
        raise InputError(f"row {ids.index('') + 1} has no id", "Give each row an id of its own.")
    return by_utterance((None, *row) for row in zip(ids, table.column("text"), strict=True))


def _words(text: str) -> tuple[str, ...]:
    words = text.split()
    if "s>" in text:
        return tuple(word for word in words if word not in ("<s>", "</s>"))
    return tuple(words)


def read_transcripts(path: StrPath, options: TextOptions = AS_WRITTEN) -> Transcripts:
    """Return the words by utterance id, in the order of the file.

    `path` may be `utt word...` lines, NIST trn, a data folder, or a table with `id` and `text`.
    `options` picks a table's rows and normalises.
    """
    with open_text(path) as text, error_context(text.name):
        if text.parts is None:
            note_unused_conditions(text.name, options)
            texts = _from_lines(list(lines_of(text.blocks)), text.name)
        else:
            parts = picked(text.parts, options.where, text.name)
            texts = _from_table(Table.concatenate(parts, text.name))
        if not texts:
            raise InputError("it has no utterances", "Check the command that made it.")
    if options.normalize:
        normalizer = Normalizer(options.vocabulary)
        texts = {utterance: normalizer.utterance(said) for utterance, said in texts.items()}
    return {utterance: _words(said) for utterance, said in texts.items()}


def write_transcripts(
    transcripts: Mapping[str, Sequence[str]] | Iterable[tuple[str, Sequence[str]]],
    path: StrPath,
    trn: bool = False,
) -> None:
    """Write `transcripts`, a mapping or pairs of utterance id and words, to `path`.

    The lines are `utt word...`, or NIST trn if `trn` is set or the name ends in .trn.
    """
    trn = trn or format_name(path).endswith(".trn")
    entries = transcripts.items() if isinstance(transcripts, Mapping) else transcripts
    with open_sink(path) as sink:
        for utterance, words in entries:
            if utterance.split() != [utterance]:
                raise InputError(
                    f"the utterance id '{utterance}' is not one word", "Use ids with no spaces."
                )
            fields = [*words, f"({utterance})"] if trn else [utterance, *words]
            sink.write(" ".join(fields).encode() + b"\n")
