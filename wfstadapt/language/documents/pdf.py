"""PDF files that have a text layer."""

import re
from collections.abc import Iterator
from contextlib import closing

import pypdfium2

from wfstadapt.errors import InputError
from wfstadapt.language.documents.pages import without_running_headers
from wfstadapt.language.documents.plain import unwrapped

# PDFium's marks for a hyphen at the end of a line, which it joins to the next.
_LINE_END_HYPHEN = re.compile("[\x02\ufffe]\\s*")
_CONTENTS_LINE = re.compile(r"(?:\. ?){5}\s*\w{1,4}\s*$")


def pdf_paragraphs(content: bytes) -> Iterator[str]:
    pages = []
    try:
        with closing(pypdfium2.PdfDocument(content)) as document:
            for page in document:
                with closing(page), closing(page.get_textpage()) as text:
                    lines = _LINE_END_HYPHEN.sub("-\n", text.get_text_range()).splitlines()
                pages.append([line for line in lines if not _CONTENTS_LINE.search(line)])
    except pypdfium2.PdfiumError as error:
        if "password" in str(error).lower():
            raise InputError("it needs a password", "Save a copy with none.") from None
        raise
    if not any(letter.isalpha() for page in pages for line in page for letter in line):
        raise InputError("it has no text, so it may be a scan", "Run OCR on it first.")
    return unwrapped(without_running_headers(pages))
