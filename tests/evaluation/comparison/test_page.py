"""The report as a reader meets it, in headless Chromium."""

import random
from pathlib import Path

import pytest
from browser import open_browser
from peers import debian_program

from wfstadapt.lattice.word_alignment import count_edits

IDS = "#utterances tbody th > bdi"
FILES = {
    "ref": "u1 book a cab\nu2 yes please\nu3 no\nu4 a cabin\nu5\n",
    "a": "u1 look a cab now\nu2 yes please\nu3 know\nu4 a cabin\nu5 um\n",
    "b": "u1 book a cab\nu2 yes\nu3 know\nu4 a cabin\nu5 er\n",
    "utt2spk": "u1 ann\nu2 bob\nu3 bob\nu4 ann\nu5 cy\n",
}
# For each utterance, the kind and the word of each cell of each column.
ALIGNMENTS = """[...document.querySelectorAll(".words")].map((words) =>
    [...words.querySelectorAll("div")].map((column) =>
        [...column.children].map((cell) => [cell.className, cell.textContent])))"""


@pytest.fixture(scope="module")
def chromium():
    with open_browser(debian_program("chromium", "chromium")) as browser:
        yield browser


@pytest.fixture
def report(chromium, run, tmp_path, monkeypatch):
    """Opens the report on some files. Afterwards it must have made no error and no request."""
    monkeypatch.chdir(tmp_path)

    def open_report(files=FILES, arguments=("ref", "a", "b", "--context", "utt2spk"), width=1200):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        run("compare", *arguments, "-o", "report.html")
        chromium.open("report.html", width)
        return chromium

    yield open_report
    assert chromium.problems() == []
    assert chromium.requests() == [Path("report.html").resolve().as_uri()]


def transcripts(sentences):
    return "".join(f"u{row:03} {' '.join(words)}\n" for row, words in enumerate(sentences))


def test_the_figures_of_a_worked_example(report):
    page = report()
    assert page.texts(".card strong")[:3] == ["50.00%", "37.50%", "\u221212.50"]
    assert "B makes 1 fewer word error than A (25.0% relative)" in page.texts("#verdict")[0]
    assert page.texts("#summary tbody tr:last-child > *") == ["Insertions", "2", "1", "\u22121"]
    ann = page.texts("#groups tbody:first-of-type tr > *")
    assert ann[:6] == ["ann", "2", "5", "40.00", "0.00", "\u221240.00"]
    assert page.texts("#groups tbody:last-of-type tr > *")[:4] == ["cy", "1", "0", "\u2013"]
    assert page.texts("#fixed tbody th") == ["* → now", "* → um", "book → look"]
    assert page.texts("#new tbody th") == ["* → er", "please → *"]
    assert page.texts("#remaining tbody th") == ["no → know"]
    assert page.texts("#outcomes .hint") == ["5", "1", "1", "1", "1", "1"]
    assert page.texts("#sweep") == []


def test_searching_and_sorting(report):
    page = report()
    assert page.texts(IDS) == ["u2", "u3", "u4", "u5", "u1"]
    for query, found in [
        ("CAB", ["u4", "u1"]),
        ('"cab"', ["u1"]),
        ('"a  cab" look', ["u1"]),
        ("bob", ["u2", "u3"]),
        ("u5", ["u5"]),
        (".*", []),
        ("no", ["u3", "u1"]),
    ]:
        page.fill("#search", query)
        assert page.texts(IDS) == found, query
    page.act("#scope", "focus()")
    page.press("ArrowRight")
    assert page.texts(IDS) == ["u3"]
    page.fill("#search", "u")
    page.value("byId('scope').value = 'ids'; byId('scope').dispatchEvent(new Event('change'))")
    page.act("#utterances th:nth-child(3) button", "click()")
    assert page.texts(IDS) == ["u1", "u3", "u5", "u2", "u4"]
    page.act("#utterances th:nth-child(3) button", "click()")
    assert page.texts(IDS) == ["u2", "u4", "u3", "u5", "u1"]


def test_by_keyboard_alone(report):
    page = report()

    def tab_to(text):
        for _ in range(40):
            page.press("Tab")
            if page.value("document.activeElement.textContent") == text:
                return page.press("Enter")
        pytest.fail(f"Tab does not reach {text}")

    tab_to("bob")
    assert page.texts(IDS) == ["u2", "u3"]
    tab_to("Show all")
    assert len(page.texts(IDS)) == 5
    page.press("/")
    assert page.value("[document.activeElement.id, document.activeElement.value]") == ["search", ""]
    for key in ("Tab", "Tab", "ArrowRight"):
        page.press(key)
    assert page.texts(IDS) == ["u2"]
    page.act("#fixed button", "focus()")
    tab_to("book → look")
    assert page.texts(IDS) == ["u1"]


def test_every_page_shows_true_alignments(report):
    draw = random.Random(0)
    lines = [[draw.choices("abc", k=draw.randrange(6)) for _ in range(60)] for _ in range(3)]
    page = report(dict(zip(FILES, map(transcripts, lines), strict=False)), ("ref", "a", "b"))
    page.act("#utterances th button", "click()")
    shown = []
    for _ in range(3):
        shown += page.value(ALIGNMENTS)
        page.act("#utterances .next", "click()")
    assert page.texts("#utterances [role=status]") == ["51\u201360 of 60"]
    for columns, said, *heard in zip(shown, *lines, strict=True):
        for side, words in enumerate([said, *heard]):
            cells = [column[side] for column in columns]
            assert [word for kind, word in cells if kind not in ("gap", "d")] == words
            marked = sum(kind in ("s", "i", "d") for kind, _ in cells)
            assert marked == sum(count_edits(said, words))
        for (_, word), *cells in columns:
            assert all((its == word) == (kind == "c") for kind, its in cells if kind != "gap")


def test_a_long_utterance_unfolds(report):
    words = [f"w{number}" for number in range(450)]
    text = transcripts([words])
    page = report({"ref": text, "a": text, "b": transcripts([words[1:]])}, ("ref", "a", "b"))
    assert page.texts(".said") == words[:200]
    page.act(".words button", "click()")
    assert page.texts(".said") == words


def test_markup_shows_as_text_everywhere(report):
    words = ["<unk>", "<script>", "</script>", "<!--", "&amp;", "$data", '"\\', "__proto__"]
    folder, name = "<script><", "<script></script><unk>$title&lt;"
    group = "</script><unk><script>"
    Path(folder).mkdir()
    files = {
        name: f"{group} {' '.join(words)}\n",
        f"{name}a": f"{group} {' '.join(['<b>'] * len(words))}\n",
        "table": f"id\ttext\t{group}\n{group}\tx\t{group}\n",
    }
    page = report(files, (name, f"{name}a", name, "--context", "table", "--by", group))
    assert page.texts("#inputs code") == [f"{name}a", name, name]
    assert page.value("document.title") == f"Comparison of {name}a and {name}"
    assert page.texts(".said") == page.texts(".words .c") == words
    assert page.texts(IDS) == page.texts("#groups tbody th") == page.texts(".tag") == [group]
    assert page.texts("#groups h3") == [f"By {group}"]
    assert page.texts("#fixed tbody th") == [f"{word} → <b>" for word in sorted(words)]
    page.act("#groups tbody button", "click()")
    assert page.texts("#subset b") == [group]
    page.fill("#search", "</script>")
    assert page.texts(IDS) == [group]
    assert page.value("[document.scripts.length, document.querySelector('unk')]") == [2, None]


def test_the_chart_has_a_point_for_each_weight(report):
    # `cap` costs 1 + 10 / weight and `cab` 2, so `cab` wins below a weight of 10.
    files = {
        "ref": "u1 cab\nu2 cab\n",
        "a": "u1 cap\nu2 cab\nu3 cab\n",
        "lat": "u1\n0 1 1 2,0,\n0 1 2 1,10,\n1 0,0,\n\n",
        "words": "<eps> 0\ncab 1\ncap 2\n",
    }
    page = report(files, ("ref", "a", "lat", "--words", "words", "--lm-weight", "12,8,14"))
    assert page.texts("#sweep circle") == [
        f"B: {wer}.00% at LM weight {weight}, penalty 0"
        for weight, wer in [(8, 50), (12, 100), (14, 100)]
    ]
    dots = "[...document.querySelectorAll('circle')]"
    (x8, y8), (x12, y12), (x14, y14) = page.value(
        f"{dots}.map((dot) => [dot.cx.baseVal.value, dot.cy.baseVal.value])"
    )
    assert x12 - x8 == pytest.approx(2 * (x14 - x12), abs=0.01) and x8 < x12
    assert y14 == y12 < y8 == page.act("#sweep .level", "y1.baseVal.value")
    assert page.texts("#sweep mark") == ["50.00"]
    assert page.texts("#summary .notice") == [
        "A has 1 utterance outside the reference set, not scored: u3",
        "B lacks 1 utterance, counted as all deleted: u2",
    ]


def test_a_narrow_window_needs_no_sideways_scrolling(report):
    long = "x" * 90
    files = {**FILES, "b": f"u1 {long}\n{long} a\n", "utt2spk": f"u1 {long}\n"}
    page = report(files, ("ref", "a", "b", "--context", "utt2spk", "--names", long, "b"), width=360)
    overflows = (
        "[...document.querySelectorAll('html, .scrolls')].map((n) => n.scrollWidth - n.clientWidth)"
    )
    assert max(page.value(overflows)) <= 0
