import gzip
import io
import tarfile
import textwrap

import pytest
from document_files import docx, epub, pdf, word_paragraph, zipped
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.language.documents import archives
from wfstadapt.language.preparation import Preparation, PrepareOptions, prepare

PROSE = (
    "The pump was made by Mr. Brown of Leeds in 1984, and it has run ever since. It lifts 5 kg of "
    "water at each stroke. Nobody in the valley of the Aire can remember a day when it stood still."
)
SPOKEN = [
    "the pump was made by mister brown of leeds in nineteen eighty four and it has run ever since",
    "it lifts five kilograms of water at each stroke",
    "nobody in the valley of the aire can remember a day when it stood still",
]
LINES = textwrap.wrap(PROSE, 60)


@pytest.fixture
def read(tmp_path):
    def sentences(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return prepare(tmp_path / name, readings="first").column("text")

    return sentences


def cues(mark):
    timing = "00:00:0{0}{1}000 --> 00:00:0{0}{1}900"
    return "".join(f"{i}\n{timing.format(i, mark)}\n<i>{t}</i>\n\n" for i, t in enumerate(LINES, 1))


FORMATS = {
    "a.txt": "\n".join(LINES),
    "a.txt.gz": gzip.compress(PROSE.encode()),
    "wide.txt": "\r\n".join(LINES).encode("utf-16"),
    "a.md": "---\ntitle: Pump\n---\n```c\nint x = 1;\n```\n\n"
    + "\n".join(LINES).replace("pump", "[*pump*](https://example.org/1)")
    + " `run --fast 3`\n\n    indented(code)\n",
    "a.rst": ".. _pump:\n\n.. A comment\n   of two lines.\n\n.. image:: pump.png\n   :width: 20\n\n"
    ".. code-block:: c\n\n   int x = 1;\n\n   int y;\n\n.. note:: "
    + "\n   ".join(LINES)
    .replace("pump", ":ref:`pump <pump-1>` [#]_")
    .replace("water", "``water`` ``run -f 3``")
    .replace("valley", "`valley <https://example.org/1>`_")
    + "\n\n::\n\n   ls -l\n",
    "text": "".join(f"anna-{i:03} {sentence}\n" for i, sentence in enumerate(SPOKEN)),
    "a.html": "<title>T</title><nav><nav>Home</nav></nav><script>x=1</script><pre>ls</pre><p>"
    + PROSE.replace("pump", "<a href='/x'>pu<b>mp</b></a><sup>[1]</sup>").replace(" kg", "&nbsp;kg")
    + "<!-- no --></p><footer>Page 1</footer>",
    "page": f"<!DOCTYPE html><p>{PROSE}",
    "a.srt": cues(","),
    "tight.srt": cues(",").replace("\n\n", "\n"),
    "a.vtt": "WEBVTT\n\nNOTE made up\n\nSTYLE\n::cue {color: red}\n\n" + cues("."),
    "a.docx": docx(
        word_paragraph("Contents", style="TOC1")
        + word_paragraph(PROSE[:6], "<w:del><w:r><w:t>old</w:t></w:r></w:del>", PROSE[6:])
        + word_paragraph("x = 1", style="SourceCode")
    ),
    "a.epub": epub([f"<p>{part}</p>" for part in PROSE.replace("ce. ", "ce.|").split("|")]),
    "a.pdf": pdf([["Pump Manual", line, f"Page {i} of 4"] for i, line in enumerate(LINES, 1)]),
    "a.csv": f'id,text\n1,"{PROSE}"\n',
    "book.txt": "The Project Gutenberg eBook of Pumps\n\n"
    "*** START OF THE PROJECT GUTENBERG EBOOK PUMPS ***\n\nProduced by Volunteers\nonline\n\n"
    + "\n".join(LINES)
    + "\n\n*** END OF THE PROJECT GUTENBERG EBOOK PUMPS ***\nSection 1. Terms of use.",
    "paged.txt": "\f".join(f"Pump Manual\n{line}\n{i}\n" for i, line in enumerate(LINES, 1)),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_sentences(read, name):
    assert read(name, FORMATS[name]) == SPOKEN


@given(st.integers(35, 120))
def test_wrapping_changes_nothing(read, width):
    paragraph = textwrap.fill(PROSE, width)
    assert read("a.txt", f"Pumps\n\n{paragraph}\n\n{paragraph}\n") == ["pumps", *SPOKEN * 2]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("turn it on\ncall dr. lee\nplay jazz", "turn it on|call doctor lee|play jazz"),
        ("Safety\nKeep it dry.\n- Check it\n- Close it", "safety|keep it dry|check it|close it"),
        ("It is an inter-\nnational firm.", "it is an international firm"),
        ("Come again to-\nmorrow, please.", "come again tomorrow please"),
        ("A well-known and well-\nknown name.", "a well known and well known name"),
        ('"Go!" he said. "Now. It is late."', "go he said|now|it is late"),
        ('"Why?" Ernest asked. "So!" He left.', "why ernest asked|so|he left"),
        ("J. R. Hart left the U.S. The rest stayed.", "j r hart left the u s|the rest stayed"),
    ],
)
def test_where_sentences_end(read, text, expected):
    assert read("a.txt", text) == expected.split("|")


def test_a_pdf_joins_a_broken_word(read):
    pages = [["The whole of the firm is now a large inter-", "national group of makers."]]
    assert read("a.pdf", pdf(pages)) == [
        "the whole of the firm is now a large international group of makers"
    ]


def test_subtitles_lose_speakers_sounds_and_repeats(read):
    text = (
        "WEBVTT\n\n00:01.000 --> 00:02.000\n- JO: Hello there\n- [door] Who is\n\n"
        "00:02.000 --> 00:03.000\n- [door] Who is\n<v Al>it &amp; why?\n\n"
        "00:09.000 --> 00:10.000\n♪ ♪\n"
    )
    assert read("a.vtt", text) == ["hello there", "who is it and why"]


@pytest.mark.parametrize(
    "labels",
    [
        ("Operator: ", "JOHN SMITH: ", "Dr. Ann Lee (Acme): "),
        ("[00:01] Speaker 1: ", "[00:05] Speaker 2: ", "[00:09] Speaker 3: "),
        ("Ann Lee, Chief Executive:\n", "Émile Roy - Acme:\n", "Ann Lee:\n"),
        ("Q: ", "A: ", "Q: "),
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "a.md", "a.pdf"])
def test_a_conversation_loses_its_speakers(read, name, labels):
    turns = ["Good morning.", "Thank you. Sales rose.", "By how much?"]
    text = "\n".join(label + turn for label, turn in zip(labels, turns, strict=True))
    content = pdf([text.replace("É", "E").split("\n")]) if name == "a.pdf" else text
    assert read(name, content) == ["good morning", "thank you", "sales rose", "by how much"]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Aspirin: We take it for pain.\nHeparin: You inject it.", "aspirin"),
        (
            "Findings: None.\nImpression: Normal.\nFindings: A cyst.\nImpression: Benign.",
            "findings",
        ),
        ("Note: You must.\nNote: We do.", "note"),
        ("xr-200 pump\nxr-300 valve", "xr"),
    ],
)
def test_terms_and_headings_are_no_speakers_or_ids(read, text, start):
    assert read("a.txt", text)[0].startswith(start + " ")


def test_a_page_is_read_in_the_encoding_that_it_names(read):
    page = '<meta charset="windows-1251"><p>Привет, это мир</p>'.encode("cp1251")
    assert read("a.html", page) == ["привет это мир"]


def test_deep_markup_is_read(read):
    assert read("a.html", "<div>" * 3000 + "Deep down.") == ["deep down"]


def figures_of(folder):
    preparation = Preparation([folder], None, PrepareOptions())
    return preparation.table(), preparation.figures()


def test_what_cannot_be_read_is_named_and_counted(tmp_path, caplog):
    bad = {
        "scan.pdf": (pdf([[]]), "scan"),
        "cut.pdf": (pdf([["Hello"]])[:60], "damaged"),
        "cut.docx": (FORMATS["a.docx"][:100], "damaged"),
        "entity.docx": (
            zipped({"word/document.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}),
            "entities",
        ),
        "sheet.xlsx": (zipped({"[Content_Types].xml": ""}), "no kind"),
        "old.doc": (b"\xd0\xcf\x11\xe0", "old Office"),
        "photo.png": (b"\x89PNG", "no kind"),
        "data.txt": (bytes(range(256)), "binary"),
        "empty.txt": (b"", "no words"),
    }
    for name, (content, _) in bad.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "good.txt").write_text("Fine.")
    (tmp_path / ".hidden.txt").write_text("No.")
    (tmp_path / "loop").symlink_to(tmp_path)
    table, figures = figures_of(tmp_path)
    assert (table.column("text"), figures["skipped"]) == (["fine"], len(bad))
    for row in figures["skipped_files"]:
        assert bad[row["file"]][1] in row["reason"]
        assert f"skipped {row['file']}" in caplog.text


def test_archives_hold_documents_up_to_a_depth(tmp_path):
    inner = zipped({"b.txt": "Two.", "deep.zip": zipped({"c.txt": "Three."})})
    (tmp_path / "a.zip").write_bytes(zipped({"x/a.txt": "One.", "inner.zip": inner}))
    with tarfile.open(tmp_path / "t.tar.gz", "w:gz") as archive:
        member = tarfile.TarInfo("d.md")
        member.size = 6
        archive.addfile(member, io.BytesIO(b"# Four"))
    table, figures = figures_of(tmp_path)
    assert table.columns == {
        "document": ["a.zip/inner.zip/b.txt", "a.zip/x/a.txt", "t.tar.gz/d.md"],
        "label": ["", "x", ""],
        "text": ["two", "one", "four"],
    }
    assert "nested" in figures["skipped_files"][0]["reason"]


def test_an_archive_unpacks_only_so_far(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 1 << 20)
    (tmp_path / "a.zip").write_bytes(zipped({"a.txt": "One.", "b.txt": " " * (2 << 20)}))
    table, figures = figures_of(tmp_path)
    assert table.column("text") == ["one"]
    assert "more than 1 MB" in figures["skipped_files"][0]["reason"]


def test_a_header_that_changes_is_known_by_its_page_number(read):
    titles = ["Making", "Lifting", "Valleys", "Rest"]
    pages = [[f"{titles[i]} {i + 7}", line] for i, line in enumerate(LINES)]
    assert read("a.pdf", pdf(pages)) == SPOKEN


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stm", "f 1 anna 0.0 2.0 <o> 5 cats\n"),
        ("a.ctm", "f 1 0.1 0.2 5\nf 1 0.3 0.2 cats\n"),
        ("a.json", '[{"id": 3, "text": "5 cats"}]'),
        ("a.txt", "5 cats\n======\n"),
    ],
)
def test_structure_is_not_read_aloud(read, name, content):
    assert read(name, content) == ["five cats"]


@pytest.mark.parametrize(
    "content",
    ["\\data\\\nngram 1=2\n", "[Script Info]\nTitle: x\n", "0:00:01.000,0:00:02.000\nHi\n"],
)
def test_other_forms_are_named(tmp_path, content):
    (tmp_path / "a.txt").write_text(content)
    (tmp_path / "b.txt").write_text("One.")
    assert "not a document" in figures_of(tmp_path)[1]["skipped_files"][0]["reason"]


def test_a_power_of_ten_is_no_footnote_mark(read):
    assert read("a.html", "10<sup>6</sup> cells<sup>4</sup>") == ["ten to the power of six cells"]
