"""DOCX and EPUB."""

import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from wfstadapt.errors import InputError
from wfstadapt.language.documents.archives import Zip

DOCX_BODY, EPUB_CONTAINER = "word/document.xml", "META-INF/container.xml"

_NOT_PROSE_STYLE = re.compile("^TOC|SourceCode|^Code|Preformatted|Verbatim", re.IGNORECASE)
# A text box is stored twice, and so is text that was moved.
_HIDDEN = ("Fallback", "moveFrom", "del", "pPr", "rt")
_CHARACTERS = {"tab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _is_prose(element: Element) -> bool:
    if _name(element.tag) in _HIDDEN or element.find("{*}rPr/{*}vanish") is not None:
        return False
    styles = element.iterfind("{*}pPr/{*}pStyle")
    return not any(_NOT_PROSE_STYLE.search(value) for s in styles for value in s.attrib.values())


def _collect(element: Element, pieces: list[str], paragraphs: list[list[str]]) -> None:
    for child in filter(_is_prose, element):
        name = _name(child.tag)
        if name == "p":
            paragraphs.append([])
            _collect(child, paragraphs[-1], paragraphs)
        elif name == "t" and "wordprocessingml" in child.tag:
            pieces.append(child.text or "")
        else:
            pieces.append(_CHARACTERS.get(name, ""))
            _collect(child, pieces, paragraphs)


def docx_paragraphs(package: Zip) -> Iterator[str]:
    """The body, with its tables and text boxes. Headers, footers and notes are other parts."""
    paragraphs: list[list[str]] = []
    _collect(package.xml(DOCX_BODY), [], paragraphs)
    return map("".join, paragraphs)


def epub_pages(package: Zip) -> Iterator[bytes]:
    """The HTML of the chapters, in reading order."""
    root = package.xml(EPUB_CONTAINER).findall(".//{*}rootfile")[0].attrib["full-path"]
    book = package.xml(root)
    items = {item.get("id"): item for item in book.iterfind("{*}manifest/{*}item")}
    locked = set()
    if (encryption := "META-INF/encryption.xml") in package.names:
        references = package.xml(encryption).iterfind(".//{*}CipherReference")
        locked = {unquote(reference.get("URI", "")) for reference in references}
    for reference in book.iterfind("{*}spine/{*}itemref"):
        item = items[reference.get("idref")]
        name = posixpath.normpath(posixpath.join(root, "..", unquote(item.attrib["href"])))
        if name in locked:
            raise InputError("it is copy-protected", "Give a copy that is not.")
        if "html" in item.get("media-type", "html") and "nav" not in item.get("properties", ""):
            yield package.read(name)
