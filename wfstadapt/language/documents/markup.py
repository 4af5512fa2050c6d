"""HTML and Markdown."""

import codecs
import re
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode

from wfstadapt.language.spoken.rules import word_set
from wfstadapt.language.spoken.segmentation import UNSPACED

_NOT_PROSE = (
    "script, style, pre, nav, noscript, template, svg, math, iframe, object, select, textarea, "
    "button, rt, rp, [hidden], [aria-hidden=true], [role=navigation], [role=banner], "
    "[role=contentinfo], [role=doc-noteref], [role=doc-pagebreak], [style*='display:none'], "
    "[style*='display: none'], .pg-boilerplate, .pagenum, .headerlink, sup.reference, sup > a, "
    "footer:not(blockquote footer), header:not(article header, main header, section header)"
)
_INLINE = word_set(
    "a abbr b bdi bdo big cite code data del dfn em font i img ins kbd label mark q ruby s samp "
    "small span strike strong sub sup time tt u var wbr"
)
_CHARSET = re.compile(rb"""<(?:meta[^>]+charset|\?xml[^>]+encoding)=["']?([\w-]+)""", re.IGNORECASE)
_SELF_CLOSED = re.compile(r"<(title|script|style|textarea|iframe|a|span|div)\b([^<>]*)/>")
_FRONT_MATTER = re.compile(r"\A\s*(---|\+\+\+) *\n[\w-]+ ?[:=].*?\n(?:\1|\.\.\.) *\n", re.DOTALL)
_EXTENSIONS = re.compile(
    r"^\$\$.*?\$\$|\[\^[\w-]+\]:?|\{[#%{:][^{}\n]*\}+|^(?:!!!|:::)[^\n]*", re.DOTALL | re.MULTILINE
)
_WRAPPED_UNSPACED = re.compile(
    f"(?<={UNSPACED.pattern[1:-2]})\\s*\n\\s*(?={UNSPACED.pattern[1:-2]})"
)


def declared_text(content: bytes) -> str | None:
    """A page that is not UTF-8, in the encoding that it names."""
    try:
        content.decode()
    except UnicodeDecodeError:
        if declared := _CHARSET.search(content[:2048]):
            try:
                name = codecs.lookup(declared[1].decode()).name
                return content.decode({"iso8859-1": "cp1252", "gb2312": "gbk"}.get(name, name))
            except (LookupError, ValueError):
                return None
    return None


def _pieces(root: LexborNode) -> Iterator[str | None]:
    """The text in order, with None where a block starts or ends. It does not recurse."""
    waiting: list[LexborNode | None] = [root]
    while waiting:
        node = waiting.pop()
        if node is None:
            yield None
        elif node.tag == "-text":
            yield _WRAPPED_UNSPACED.sub("", node.text_content or "").replace("\n", " ")
        elif node.tag == "br":
            yield "\n"
        elif node.tag in ("code", "tt", "samp") and not node.text().isalpha():
            # A word in code font is a part of its sentence. Anything longer is code.
            yield " "
        elif node.tag == "sup" and node.text().strip().isdecimal():
            yield _raised(node)
        elif node.tag != "-comment":
            children = reversed(list(node.iter(include_text=True)))
            waiting += children if node.tag in _INLINE else [None, *children, None]


def _raised(node: LexborNode) -> str:
    """A power of ten or of a unit. Other raised numbers are footnote marks."""
    before = ((node.prev.text_content if node.prev else None) or "")[-8:]
    if re.search(r"(?<![\d.,])10$", before):
        return f"^{node.text().strip()}"
    is_unit = re.search(r"(?:\b|\d)(?:[ckm]?m|ft|in)$", before)
    return {"2": "²", "3": "³"}.get(node.text(), "") if is_unit else ""


def html_paragraphs(html: str) -> Iterator[str]:
    # XHTML's <title/> would swallow the page.
    page = LexborHTMLParser(_SELF_CLOSED.sub(r"<\1\2></\1>", html))
    for node in reversed(page.css(_NOT_PROSE)):
        node.decompose(recursive=False)
    block: list[str] = []
    for piece in _pieces(page.body) if page.body else ():
        if piece is not None:
            block.append(piece)
        elif block:
            # A <br> ends a sentence only if the next line does not carry it on.
            lines = re.split(r"(?<![,\s])\s*\n\s*(?![a-z\s])", "".join(block))
            yield from filter(None, (" ".join(line.split()) for line in lines))
            block = []


def markdown_paragraphs(text: str) -> Iterator[str]:
    from markdown_it import MarkdownIt

    text = _EXTENSIONS.sub("", _FRONT_MATTER.sub("", text))
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)
    return html_paragraphs(re.sub(r"(?<=<li>)\[[ xX]\]|(?<=<p>)\[![A-Z]+\]", "", html))
