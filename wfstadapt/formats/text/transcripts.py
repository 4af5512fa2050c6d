"""References or hypotheses by utterance id."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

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
from wfstadapt.formats.text.spacing import characters_of, note_no_spaces, with_marks_parted
from wfstadapt.formats.text.table import Table, picked
from wfstadapt.formats.text.time_marks import Slots, TimeMarks, has_alternatives, slots_of

Transcripts = dict[str, tuple[str, ...]]

# Sphinx puts a score after the id.
_TRN_END = re.compile(r"\(\s*([^\s()]+)(?:\s+-?[\d.]+)?\s*\)$")


class TimedTranscripts(Transcripts):
    """Those of STM or CTM, with the file's lines. `words_of` reads other text as they were read."""

    def __init__(
        self, texts: Mapping[str, str], marks: TimeMarks, words_of: Callable[[str], tuple[str, ...]]
    ) -> None:
        super().__init__({utterance: words_of(text) for utterance, text in texts.items()})
        self.marks, self.words_of = marks, words_of
        self.alternatives: dict[str, Slots] = {
            line.id: [[words_of(" ".join(way)) for way in slot] for slot in slots_of(line.text)]
            for line in marks.segments
            if line.id in texts and has_alternatives(line.text)
        }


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
    words = with_marks_parted(text).split()
    if "s>" in text:
        return tuple(word for word in words if word not in ("<s>", "</s>"))
    return tuple(words)


def _word_reader(
    options: TextOptions, sample: str, fold_case: bool
) -> Callable[[str], tuple[str, ...]]:
    tidy = Normalizer(options.vocabulary, sample=sample) if options.normalize or fold_case else None

    def words_of(text: str) -> tuple[str, ...]:
        words = _words(tidy.utterance(text) if tidy and options.normalize else text)
        if tidy and not options.normalize:
            words = tuple(map(tidy.fold_case, words))
        return characters_of(words) if options.characters else words

    return words_of


def read_transcripts(path: StrPath, options: TextOptions = AS_WRITTEN) -> Transcripts:
    """Return the words by utterance id, in the order of the file.

    `path` may be `utt word...` lines, NIST trn, STM or CTM, a data folder, or a table with `id` and
    `text`. `options` picks a table's rows and normalises.
    """
    with open_text(path, column=options.column, keyed=True) as text, error_context(text.name):
        if text.parts is None:
            note_unused_conditions(text.name, options)
            texts = _from_lines(list(lines_of(text.blocks)), text.name)
        else:
            parts = picked(text.parts, options.where, text.name)
            texts = _from_table(Table.concatenate(parts, text.name))
        if not texts:
            raise InputError("it has no utterances", "Check the command that made it.")
    sample = " ".join(islice(texts.values(), 500))
    if not options.characters:
        note_no_spaces(sample, text.name, "For an error rate, give --characters to wer or compare")
    # To sclite, case makes no error.
    words_of = _word_reader(options, sample, text.marks is not None and text.marks.form == "stm")
    if text.marks is not None:
        return TimedTranscripts(texts, text.marks, words_of)
    return {utterance: words_of(said) for utterance, said in texts.items()}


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
