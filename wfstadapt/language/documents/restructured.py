"""reStructuredText, as the lines of plain text."""

import re
from collections.abc import Iterable, Iterator

from wfstadapt.language.spoken.rules import word_set

_EXPLICIT = re.compile(r"\.\.(?: +(?:\|[^|]+\| )?([\w:-]+?) ?::(?!\S)| |$) *")
# The bodies of other directives are prose, as are the arguments of admonitions.
_NOT_PROSE = word_set(
    "code code-block sourcecode literalinclude parsed-literal doctest testcode testoutput "
    "testsetup math raw toctree contents index meta autosummary graphviz csv-table productionlist"
)
_ADMONITIONS = word_set("note warning tip hint important caution danger attention seealso")
_FIELD = re.compile(r":[\w -]+:(?: |$)")
_ADORNMENT = re.compile(r"([^\w\s])\1{2,}")
_INLINE = re.compile(r"``(.+?)``|(:[\w:+-]+:)?`([^`]+?)(?: <[^<>`]+>)?`_{0,2}| ?\[[#*\w-]+\]_")


def _inline(markup: re.Match[str]) -> str:
    # As in HTML, a word in code font is a part of its sentence. Anything longer is code.
    if markup[1] or markup[2] == ":math:":
        return markup[1] if markup[1] and markup[1].isalpha() else ""
    return markup[3] or ""


def restructured_lines(lines: Iterable[str]) -> Iterator[str]:
    """With no directives, comments, code, fields or targets of links."""
    hidden_beyond = None  # The indent of the line that began a block with no prose.
    for line in lines:
        text, indent = line.strip(), len(line) - len(line.lstrip())
        if not text or (hidden_beyond is not None and indent > hidden_beyond):
            yield ""
            continue
        hidden_beyond = None
        if explicit := _EXPLICIT.match(text):
            if not explicit[1] or explicit[1] in _NOT_PROSE:
                hidden_beyond = indent
            text = text[explicit.end() :] if explicit[1] in _ADMONITIONS else ""
        elif _ADORNMENT.fullmatch(text) or _FIELD.match(text) or text.startswith(">>> "):
            text = ""
        elif text.endswith("::"):
            hidden_beyond, text = indent, text[:-2].rstrip()
        yield _INLINE.sub(_inline, text)
