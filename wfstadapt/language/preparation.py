"""Written documents to spoken sentences."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from wfstadapt import progress
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.table import Table
from wfstadapt.language.documents.finding import find_files
from wfstadapt.language.documents.reading import File, documents_in
from wfstadapt.language.documents.speakers import without_speakers
from wfstadapt.language.spoken.other_languages import UNKNOWN, guess_language, language_code
from wfstadapt.language.spoken.readings import CHOICE, Turns, weighted, with_reading
from wfstadapt.language.spoken.segmentation import UNSPACED
from wfstadapt.language.spoken.user_rules import UserRules
from wfstadapt.language.spoken.verbalizer import Verbalizer
from wfstadapt.language.workers import process_map
from wfstadapt.lm.model import LanguageModel

Readings = Literal["turns", "all", "first"]

_BATCH_CHARACTERS = 1 << 17
# A worker reads a smaller file itself. A larger one is read here and shared out, so it streams.
_WHOLE_FILE_BYTES = 1 << 20
_PARSED_WHOLE = (".pdf", ".docx", ".epub", ".html", ".htm", ".md")
_WORTH_PROCESSES_BYTES = 1 << 18
_MOST_COUNTED = 100_000


@dataclass(frozen=True)
class PrepareOptions:
    language: str | None = None
    """None tells it from each document."""
    rules: UserRules = field(default_factory=dict)
    readings: Readings = "turns"


class Sentence(NamedTuple):
    document: str
    label: str
    number: int
    """From 1, over all documents. The copies of a sentence share it."""
    weight: float
    text: str


@dataclass
class _Batch:
    """Some paragraphs of one document, and then what they became."""

    document: str
    label: str
    language: str
    texts: list[str]
    failure: str | None = None
    changed: int = 0
    words: int = 0
    left: Counter[str] = field(default_factory=Counter)
    unknown: Counter[str] = field(default_factory=Counter)


def _size(file: File) -> float:
    """Infinite for a pipe."""
    path = Path(file.path)
    return path.stat().st_size if file.path != "-" and path.is_file() else float("inf")


def _printable(name: str) -> str:
    return " ".join(name.encode(errors="replace").decode().split())


class Preparation:
    """The sentences of documents as a stream, to be read once, and then its figures."""

    def __init__(
        self, paths: Iterable[StrPath], model: LanguageModel | None, options: PrepareOptions
    ) -> None:
        self._paths = [os.fspath(path) for path in paths]
        self._files = find_files(self._paths)
        self._model, self._options = model, options
        self._language = language_code(options.language) if options.language else None
        self._verbalizers: dict[str, Verbalizer] = {}
        self._languages: dict[str, str] = {}
        self._skipped: dict[str, str] = {}
        self._total = _Batch("", "", "", [])
        self._sentences = 0
        self._is_unsplit = False

    def _batches(self, file: File) -> Iterator[_Batch]:
        for document in documents_in(file):
            names, language = (
                (_printable(document.name), _printable(document.label)),
                self._language,
            )
            texts, size, failure = list[str](), 0, None
            try:
                for paragraph in document.paragraphs:
                    texts.append(paragraph)
                    if (size := size + len(paragraph) + 1) > _BATCH_CHARACTERS:
                        language = language or guess_language(" ".join(texts))
                        yield _Batch(*names, language, texts)
                        texts, size = [], 0
            except InputError as error:
                place = f"line {error.line}: " if error.line else ""
                failure = f"{place}{error.cause}. {error.mend}".strip()
            yield _Batch(*names, language or guess_language(" ".join(texts)), texts, failure)

    def _spoken(self, batch: _Batch) -> _Batch:
        if (verbalizer := self._verbalizers.get(batch.language)) is None:
            verbalizer = Verbalizer(batch.language, self._model, self._options.rules)
            self._verbalizers[batch.language] = verbalizer
        verbalizer.changed, verbalizer.left = 0, batch.left
        paragraphs = without_speakers(batch.texts)
        batch.texts = [text for each in paragraphs for text in verbalizer.sentences(each)]
        words = with_reading(" ".join(batch.texts)).split()
        batch.changed, batch.words = verbalizer.changed, len(words)
        if known := verbalizer.speller.known:
            batch.unknown.update(word for word in words if word not in known)
        return batch

    def _work(self, task: File | _Batch) -> list[_Batch]:
        return list(map(self._spoken, self._batches(task) if isinstance(task, File) else [task]))

    def _tasks(self) -> Iterator[File | _Batch]:
        for file in progress.track(self._files, "preparing"):
            is_small = _size(file) <= _WHOLE_FILE_BYTES and not file.path.endswith(("z", "zst"))
            if is_small or (file.path.lower().endswith(_PARSED_WHOLE) and file.path != "-"):
                yield file
            else:
                yield from self._batches(file)

    def _count(self, batch: _Batch) -> None:
        total = self._total
        total.changed += batch.changed
        total.words += batch.words
        for counts, more in ((total.left, batch.left), (total.unknown, batch.unknown)):
            for word, count in more.items():
                counts[word if word in counts or len(counts) < _MOST_COUNTED else "…"] += count
        if batch.texts:
            self._languages[batch.document] = batch.language
            self._is_unsplit |= not self._model and bool(UNSPACED.search(batch.texts[0]))
        is_begun = batch.document in self._languages
        if batch.failure or not (is_begun or batch.texts):
            reason = self._skipped[batch.document] = batch.failure or "it has no words."
            note(f"skipped {'the rest of ' * is_begun}{batch.document}: {reason.rstrip('.')}")

    def _finish(self) -> None:
        if not self._sentences:
            raise InputError(
                "no document with words in it could be read",
                "Give text, Markdown, HTML, SRT, WebVTT, DOCX, EPUB or PDF files.",
                path=listing(self._paths, 3),
            )
        for language in sorted(set(self._languages.values()) - {"en", UNKNOWN}):
            if not self._language:
                names = listing((d for d, its in self._languages.items() if its == language), 3)
                note(f"the language of {names} was taken to be '{language}'; --language sets it")
        if left := self._total.left:
            is_unknown = UNKNOWN in self._languages.values()
            note(
                f"no rule says {left.total()} numbers and symbols "
                f"({listing(word for word, _ in left.most_common())}). "
                + ("Give --language" if is_unknown else "Add them with --rules")
            )
        if set(self._languages.values()) - {"en"}:
            note("abbreviations, units and dates are spelled out only in English")
        if self._is_unsplit:
            note("text without spaces is split into words only with --for MODEL")

    def __iter__(self) -> Iterator[Sentence]:
        is_large = sum(map(_size, self._files)) > _WORTH_PROCESSES_BYTES
        readings = self._options.readings
        say = Turns().say if readings == "turns" else with_reading
        for batches in (process_map if is_large else map)(self._work, self._tasks()):
            for batch in batches:
                self._count(batch)
                for text in batch.texts:
                    self._sentences += 1
                    copies: Iterable[tuple[str, float]] = [(text, 1.0)]
                    if CHOICE in text:
                        copies = weighted(text) if readings == "all" else [(say(text), 1.0)]
                    for copy, weight in copies:
                        yield Sentence(batch.document, batch.label, self._sentences, weight, copy)
        self._finish()

    def figures(self) -> dict[str, Any]:
        total = self._total
        figures: dict[str, Any] = {
            "documents": len(self._languages),
            "skipped": len(self._skipped),
            "sentences": self._sentences,
            "changed_sentences": total.changed,
            "words": total.words,
            "left_as_written": total.left.total(),
        }
        if self._model:
            figures["oovs"] = total.unknown.total()
            figures["most_frequent_oovs"] = dict(total.unknown.most_common(10))
        if self._skipped:
            rows = self._skipped.items()
            figures["skipped_files"] = [{"file": name, "reason": why} for name, why in rows]
        return figures

    def table(self) -> Table:
        """A row for each sentence, with the columns that `columns` names."""
        names = columns(self._options.readings)
        cells = zip(*(row_of(sentence, names) for sentence in self), strict=True)
        return Table(dict(zip(names, map(list, cells), strict=True)), listing(self._paths, 3))


def columns(readings: Readings) -> tuple[str, ...]:
    return ("document", "label", *(("sentence", "weight") if readings == "all" else ()), "text")


def row_of(sentence: Sentence, names: Sequence[str]) -> list[str]:
    copy = [str(sentence.number), f"{sentence.weight:.6g}"] if "weight" in names else []
    return [sentence.document, sentence.label, *copy, sentence.text]


def prepare(
    paths: StrPath | Iterable[StrPath],
    model: LanguageModel | None = None,
    *,
    language: str | None = None,
    rules: UserRules | None = None,
    readings: Readings = "turns",
) -> Table:
    """Read written documents as spoken sentences.

    `paths` are files and folders of text, Markdown, HTML, SRT, WebVTT, DOCX, EPUB or PDF; one that
    cannot be read is skipped with a note. The vocabulary of `model` settles the spelling.
    `language` is a code such as `de`, and is told from the text if left as None. `rules` maps
    written forms to lists of their readings. Where a form has several, `readings` is `turns` to
    vary them from one use to the next, `first` for the commonest, or `all` for weighted copies of
    the sentence.

    Returns a table with the columns `document`, `label` (the sub-folder) and `text`, and with
    `all` also `sentence`, which copies share, and `weight`.
    """
    if readings not in ("turns", "all", "first"):
        raise InputError(f"'{readings}' is no kind of readings", "Give turns, all or first.")
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    return Preparation(listed, model, PrepareOptions(language, rules or {}, readings)).table()
