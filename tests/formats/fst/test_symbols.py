import pytest
from graphs import source_of

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, parse_symbols, read_symbols, write_symbols

CLEAN = "<eps> 0\ncafé 1\n42 2\n#0 7\n"
LABELS = {"<eps>": 0, "café": 1, "42": 2, "#0": 7}


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(" ", "\t").rstrip(),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace(" ", "  \u00a0").replace("\n", " \u00a0\n\n \n  "),
        CLEAN + CLEAN,
    ],
)
def test_any_way_of_saving_gives_the_same_table(saved):
    assert dict(parse_symbols(source_of(saved))) == LABELS


def test_a_no_break_space_may_belong_to_a_symbol():
    table = parse_symbols(source_of("10\u00a0000 1\n\u00a0 2\na\u00a0 3\na 4\n"))
    assert table.symbols == {1: "10\u00a0000", 2: "\u00a0", 3: "a\u00a0", 4: "a"}


@pytest.mark.parametrize(
    "line",
    ["b", "12", "b2", "b c 2", "b -2", "b 2.0", "b 100000001", "b " + "9" * 30, "a 2", "b 1"],
)
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match="line 3"):
        parse_symbols(source_of(f"<eps> 0\na 1\n{line}\n"))


def test_an_empty_table_is_refused():
    with pytest.raises(InputError, match="empty"):
        parse_symbols(source_of("\n"))


def test_look_ups():
    table = SymbolTable({"<eps>": 0, "<UNK>": 5, "a": 2})
    assert table.labels_of(["a", "b", "<unk>"]).tolist() == [2, -1, 5]
    assert "<unk>" not in table and "a\na" not in table and table.get("b") is None


def test_an_extended_table_keeps_its_labels_through_a_file(tmp_path):
    write_symbols(SymbolTable(LABELS).extended(["b", "42", "a", "b"]), tmp_path / "words.txt")
    assert (tmp_path / "words.txt").read_text() == CLEAN + "b 8\na 9\n"
    assert read_symbols(tmp_path / "words.txt") == LABELS | {"b": 8, "a": 9}
