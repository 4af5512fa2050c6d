"""Telling a document's format, and reading its paragraphs."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path, PurePosixPath

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.encodings import lines_of, utf8_blocks
from wfstadapt.formats.io.known_forms import refuse_other_forms
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.io.source import Source, decompressed, open_source
from wfstadapt.formats.text.corpus_layouts import with_text_column
from wfstadapt.formats.text.json_lines import is_json, json_parts
from wfstadapt.formats.text.reading import open_text, starts_with_ids
from wfstadapt.formats.text.subtitles import TIMING
from wfstadapt.formats.text.table import Table
from wfstadapt.formats.text.table_header import head_lines
from wfstadapt.formats.text.time_marks import read_time_marks, time_marked_form
from wfstadapt.language.documents import packages
from wfstadapt.language.documents.archives import MAX_NESTING, Allowance, Zip, tar_members
from wfstadapt.language.documents.plain import plain_paragraphs
from wfstadapt.language.documents.restructured import restructured_lines
from wfstadapt.language.documents.subtitles import subtitle_paragraphs
from wfstadapt.language.spoken.rules import table

_KINDS = table(
    """.txt .text: plain; .rst: rst; .md .markdown .mdx: markdown; .html .htm .xhtml: html;
    .srt .vtt: subtitles; .pdf: pdf; .docx .epub .zip: zip; .tar .tgz: tar;
    .tsv .csv .jsonl: table"""
)
_FORMATS = "Save it as text, Markdown, HTML, SRT, WebVTT, DOCX, EPUB or PDF."
_HTML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)?<(?:!doctype html|html)", re.I | re.S)
# Kaldi's and LibriSpeech's transcripts. Elsewhere, what looks like an id may be a product's name.
_TRANSCRIPTS = re.compile(r"text(?:[._].*)?|.*\.(?:text|trans\.txt)")
_BLOCK_BYTES = 1 << 16


@dataclass(frozen=True)
class File:
    path: str
    name: str
    """Its path within the folder that was given."""
    label: str = ""
    """Its sub-folder there."""
    is_named: bool = True
    """The user named it, so it is read as text whatever its suffix."""


@dataclass(frozen=True)
class Document:
    name: str
    label: str
    paragraphs: Iterator[str]
    """They are read on demand, before the next document. A failure is an InputError."""


def is_hidden(name: str) -> bool:
    """Also the files that macOS and Word leave behind."""
    return name.startswith((".", "~$")) or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        # Each library has exception types of its own.
        cause = str(error).rstrip(".")[:100] or type(error).__name__
        raise InputError(f"it is damaged ({cause})", "Copy or save it again.") from error


def _kind(source: Source, is_named: bool) -> str:
    head = source.peek(1024)
    suffix = Path(format_name(source.name)).suffix
    if head.lstrip().startswith(b"%PDF-"):
        return "pdf"
    if head.startswith(b"PK\x03\x04"):
        return "zip"
    if head[257:262] == b"ustar" and b"\0" in head:
        return "tar"
    if head.startswith((b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise InputError("it is RTF, an old Office file, or one with a password", _FORMATS)
    if suffix in _KINDS or is_named or not re.fullmatch(r"\.[a-z][a-z\d]{0,4}", suffix):
        return _KINDS.get(suffix, "plain")
    raise InputError("this is no kind of document that is read", _FORMATS)


def _html(content: bytes, name: str) -> Iterator[str]:
    from wfstadapt.language.documents.markup import declared_text, html_paragraphs

    decoded = (block.decode() for block in utf8_blocks(Source(io.BytesIO(content), name)))
    return html_paragraphs(declared_text(content) or "".join(decoded))


def _text(source: Source, kind: str) -> Iterator[str]:
    if kind == "html" or (kind == "plain" and _HTML.match(source.peek(1024).decode("latin-1"))):
        return _html(Allowance().read(source), source.name)
    if kind in ("markdown", "subtitles"):
        source = Source(io.BytesIO(Allowance().read(source)), source.name)
    blocks = utf8_blocks(source, _BLOCK_BYTES)
    head = next(blocks, b"")
    lines = lines_of(chain([head], blocks))
    if kind == "markdown":
        from wfstadapt.language.documents.markup import markdown_paragraphs

        return markdown_paragraphs("\n".join([*lines, ""]))
    if kind == "subtitles" or TIMING.search(head[:500].decode(errors="ignore")):
        return subtitle_paragraphs(lines)
    refuse_other_forms(head, "a document")
    if is_json(head):
        return _texts(with_text_column(json_parts(lines, source.name), None))
    if form := time_marked_form(head_lines(head), source.name):
        return _texts([read_time_marks(form, lines).table(source.name)])
    if _TRANSCRIPTS.fullmatch(format_name(source.name)) and starts_with_ids(head_lines(head)):
        return ("".join(line.split(None, 1)[1:]) for line in lines)
    return plain_paragraphs(restructured_lines(lines) if kind == "rst" else lines)


def _texts(parts: Iterable[Table] | None) -> Iterator[str]:
    is_found = False
    for part in parts or ():
        is_found |= "text" in part.columns
        yield from part.columns.get("text", ())
    if not is_found:
        raise InputError("it is a table with no column 'text'", "Name the column so.")


def _rows(path: str) -> Iterator[str]:
    with open_text(path) as text:
        yield from _texts(text.parts)


def _failing(error: InputError) -> Iterator[str]:
    yield from ()
    raise error


def _explained(paragraphs: Iterator[str]) -> Iterator[str]:
    with _explaining():
        yield from paragraphs


def _members(
    members: Iterator[tuple[str, bytes]], file: File, allowance: Allowance, depth: int
) -> Iterator[Document]:
    if depth >= MAX_NESTING:
        raise InputError(f"archives are nested more than {MAX_NESTING} deep", "Unpack it.")
    for name, content in members:
        inner = PurePosixPath(name)
        if not any(map(is_hidden, inner.parts)) and not allowance.is_spent:
            label = "/".join(filter(None, [file.label, *inner.parent.parts]))
            member = File("", f"{file.name}/{name}", label, is_named=False)
            source = Source(io.BytesIO(content), member.name)
            yield from _documents(source, member, allowance, depth + 1)


def _unpacked(source: Source, file: File, allowance: Allowance, depth: int) -> Iterator[Document]:
    kind = _kind(source, file.is_named)
    if depth and kind == "table":
        raise InputError("a table in an archive is not read", "Unpack it.")
    if kind == "tar":
        members = tar_members(Allowance().read(source), allowance)
        yield from _members(members, file, allowance, depth)
        return
    if kind == "zip":
        package = Zip(Allowance().read(source), allowance)
        if packages.DOCX_BODY in package.names:
            paragraphs = packages.docx_paragraphs(package)
        elif packages.EPUB_CONTAINER in package.names:
            pages = packages.epub_pages(package)
            paragraphs = chain.from_iterable(_html(page, source.name) for page in pages)
        elif {"[Content_Types].xml", "mimetype"} & set(package.names):
            raise InputError("this is no kind of document that is read", _FORMATS)
        else:
            members = ((name, package.read(name)) for name in package.names)
            yield from _members(members, file, allowance, depth)
            return
    elif kind == "pdf":
        from wfstadapt.language.documents.pdf import pdf_paragraphs

        paragraphs = pdf_paragraphs(Allowance().read(source))
    else:
        paragraphs = _rows(file.path) if kind == "table" else _text(source, kind)
    yield Document(file.name, file.label, _explained(paragraphs))


def _documents(source: Source, file: File, allowance: Allowance, depth: int) -> Iterator[Document]:
    try:
        with _explaining(), error_context(source.name):
            if depth and (unpacked := decompressed(source)) is not source:
                source = Source(io.BytesIO(allowance.read(unpacked)), source.name)
            yield from _unpacked(source, file, allowance, depth)
    except InputError as error:
        yield Document(file.name, file.label, _failing(error))


def documents_in(file: File) -> Iterator[Document]:
    """One, or for an archive one for each member."""
    if Path(file.path).is_dir():
        yield Document(file.name, file.label, _rows(file.path))
        return
    try:
        with open_source(file.path) as source:
            yield from _documents(source, file, Allowance(), 0)
    except InputError as error:
        yield Document(file.name, file.label, _failing(error))
