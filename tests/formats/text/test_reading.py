import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_forms import SAVED_FORMS, saved

from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import TextOptions, read_table, text_blocks

TSV = (
    "split\tid\trole\ttext\n"
    "train\tu1\tuser\ti'd like a café\n"
    "train\tu2\tsystem\twhich one\n"
    "dev\tu3\tuser\tbook a cab\n"
    "dev\tu4\tsystem\twhere to\n"
    "test\tu5\tuser\tyes\n"
)
ROWS = [line.split("\t") for line in TSV.splitlines()]
COLUMNS = {name: list(cells) for name, *cells in zip(*ROWS, strict=True)}
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TABLES = {
    "tsv": TSV,
    "csv": TSV.replace("\t", ","),
    "semicolons": TSV.replace("\t", ";"),
    "spaced": TSV.replace("\t", ", "),
    "quoted csv": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "quoted tsv": "".join("\t".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "capitals": TSV.replace("split\tid\trole\ttext", "Split\tID\t Role \tTEXT"),
    "title": "Calls of May, with text\n\n" + TSV,
    "padded title": ("Calls\t\t\t\n\t\t\t\n" + TSV + "\t\t\t\n").replace("\t", ","),
    "separator line": "sep=;\n" + TSV.replace("\t", ";"),
    "empty last column": TSV.replace("\n", "\t\n"),
    "index column": "".join(f"{i or ''},{','.join(row)}\n" for i, row in enumerate(ROWS)),
    "header again": TSV.replace("dev\tu3", "split\tid\trole\ttext\ndev\tu3"),
    "json lines": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "json comment": "// May\n" + "".join(json.dumps(record) + "\n" for record in RECORDS),
    "json list": json.dumps(RECORDS, indent=1),
}


def sentences(path, options=None):
    lines = b"".join(text_blocks(path, options or TextOptions())).decode().split("\n")
    return [" ".join(line.split()) for line in lines if line.strip()]


def where(*conditions):
    return TextOptions(tuple(tuple(condition.split("=")) for condition in conditions))


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_clean_result(tmp_path, form):
    save = SAVED_FORMS[form]
    plain = saved(tmp_path, save("\n".join([*COLUMNS["text"], ""])))
    assert sentences(plain) == COLUMNS["text"]
    assert read_table(plain).columns == {"text": COLUMNS["text"]}
    for kind, table in TABLES.items():
        path = saved(tmp_path, save(table))
        assert read_table(path).columns == COLUMNS, kind
        assert sentences(path, where("split=dev")) == ["book a cab", "where to"], kind


@pytest.mark.parametrize(
    "text",
    [
        "text\nme later\n",
        "text me the address\nthanks\n",
        "text, call or write\nyes, please\n",
        "text, please\n",
        "send\ta\ttext\nnow\n",
        "call\tme\nsend\ttext\nthank\tyou\n",
        "my id, please\nhere, sir\n",
        "{breath} hello\n[noise] there\n",
    ],
)
def test_plain_text_is_not_taken_for_a_table(tmp_path, text):
    assert sentences(saved(tmp_path, text)) == text.replace("\t", " ").splitlines()


def test_the_name_settles_a_table_of_one_column(tmp_path):
    path = saved(tmp_path, 'Text\nyes, please\n"say ""no"""\n', "calls.csv")
    assert sentences(path) == ["yes, please", 'say "no"']


def test_quotes_in_an_unquoted_tsv_stay(tmp_path):
    texts = ['"hello there', 'goodbye"', '"no," he said', 'a 5" nail', "'tis"]
    table = "id\ttext\n" + "".join(f"u{i}\t{text}\n" for i, text in enumerate(texts))
    assert read_table(saved(tmp_path, table)).column("text") == texts


@given(
    st.lists(st.text("ab ,;\"'\n", max_size=8), min_size=1, max_size=5),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_what_a_csv_writer_wrote_is_read_back(tmp_path, texts, separator, text_first):
    file = io.StringIO()
    rows = [["id", "text"], *([f"u{i}", text] for i, text in enumerate(texts))]
    csv.writer(file, delimiter=separator).writerows(row[:: -1 if text_first else 1] for row in rows)
    read = read_table(saved(tmp_path, file.getvalue())).column("text")
    assert [text.split() for text in read] == [text.split() for text in texts]


def test_a_late_fault_in_a_long_table_has_its_line(tmp_path):
    rows = "id,text\n" + f"u,{'word ' * 40}\n" * 6000 + 'u,"two\nlines"\n'
    assert len(read_table(saved(tmp_path, rows))) == 6001
    with pytest.raises(InputError, match="line 6004: this row has 3 cells"):
        read_table(saved(tmp_path, rows + "u,yes, please\n"))


def test_json_values_become_cells(tmp_path):
    lines = (
        '{"Text": ["a", "b"], "id": 7}\n{"text": "c\\nd\\u00a0\\ud800", "new": true, "id": null}'
    )
    assert read_table(saved(tmp_path, lines)).columns == {
        "text": ["a b", "c d ?"],
        "id": ["7", ""],
        "new": ["", "true"],
    }


def test_conditions_on_one_column_are_or_and_on_two_are_and(tmp_path):
    options = where("split=train", "SPLIT=test", "role=user")
    assert read_table(saved(tmp_path, TSV), options).column("id") == ["u1", "u5"]


@pytest.mark.parametrize("read", [read_table, sentences])
@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TSV, where("split=trian"), "no row has split=trian. Column split has train, dev, test"),
        (TSV, where("spilt=train"), "no column 'spilt'. The columns are split, id, role, text"),
        ("id\tsaid\nu1\thello\n", where(), "no column 'text'. The columns are id, said"),
        ('{"said": "hello"}\n', where(), "no column 'text'"),
        ("id,text,Text\n1,a,b\n", where(), "two columns are named 'text'"),
        ('id,text\n1,a\n2,"cut\n3,b\n', where(), "line 3: a quoted cell is not closed"),
        ('{"text": "a"}\n{"text": "cu', where(), "line 2: this is not valid JSON"),
        ('{"text": "a"}\n[1]\n', where(), "line 2: this row is not a JSON object"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content), options)


def test_values_that_nearly_match_or_match_nothing_get_a_note(tmp_path, caplog):
    table = saved(tmp_path, "split,text\ntrain,a\nTrain,b\n")
    assert sentences(table, where("split=train", "split=dve")) == ["a"]
    assert "leaves out the rows that have Train" in caplog.text
    assert "no row has split=dve" in caplog.text


def test_short_rows_get_a_note(tmp_path, caplog):
    assert read_table(saved(tmp_path, "id\ttext\nu1\ta\nu2\n")).column("text") == ["a", ""]
    assert "first on line 3" in caplog.text


def test_conditions_pass_over_plain_text_with_a_note(tmp_path, caplog):
    assert sentences(saved(tmp_path, "a b\n"), where("split=train")) == ["a b"]
    assert "all of it was read" in caplog.text


def test_a_context_table_needs_no_text(tmp_path):
    table = read_table(saved(tmp_path, "utt_id,Caller\nu1,ann\n"), need_text=False)
    assert table.columns == {"id": ["u1"], "caller": ["ann"]}


def test_a_data_folder_is_a_table(tmp_path, caplog):
    saved(tmp_path, "u1 hello there\nu2\nu3\tbye\n", "text")
    saved(tmp_path, "u3 bob\nu1 ann\nu2 ann\n", "utt2spk")
    saved(tmp_path, "u1 old\n", "utt2spk.bak")
    saved(tmp_path, "u1 taxi\nu2 bus\n", "utt2topic")
    table = read_table(tmp_path)
    assert table.columns == {
        "id": ["u1", "u2", "u3"],
        "text": ["hello there", "", "bye"],
        "speaker": ["ann", "ann", "bob"],
        "topic": ["taxi", "bus", ""],
    }
    assert [table.key(name) for name in ("spk", "utt2spk", "utt2Topic")] == ["speaker"] * 2 + [
        "topic"
    ]
    assert "utt2topic lacks 1 utterances: u3" in caplog.text
    assert sentences(tmp_path, where("spk=bob")) == ["bye"]


def test_a_folder_without_text_is_refused(tmp_path):
    with pytest.raises(InputError, match="no file named 'text'"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    ("text", "noted"),
    [("sw1-A_01 hi there\nsw1-A_02 bye\n", True), ("hi there\n2 tickets\n", False)],
)
def test_utterance_ids_in_plain_text_get_a_note(tmp_path, caplog, text, noted):
    sentences(saved(tmp_path, text))
    assert ("utterance ids" in caplog.text) == noted


def test_normalisation_splits_sentences_but_never_a_row(tmp_path):
    path = saved(tmp_path, "id\ttext\ttagged\nu1\tHi. To Rome!\tHi. To [city Rome]!\n")
    options = TextOptions(normalize=True)
    assert sentences(path, options) == ["hi", "to rome"]
    assert read_table(path, options).columns == {
        "id": ["u1"],
        "text": ["hi to rome"],
        "tagged": ["hi to [city rome]"],
    }


@pytest.mark.parametrize(
    ("training", "ids"),
    [
        (["split=train"], ["u3", "u4"]),
        ([], ["u3", "u4"]),
        (["split=train", "role=user"], ["u3"]),
        (["split=train", "absent=x", "id=u1"], ["u3", "u4"]),
    ],
)
def test_tuning_takes_the_dev_rows_of_the_same_kind(tmp_path, training, ids):
    assert read_table(saved(tmp_path, TSV), where(*training).for_tuning()).column("id") == ids


def test_tuning_never_falls_on_training_or_test_rows(tmp_path):
    with pytest.raises(InputError, match="--tune-where"):
        read_table(saved(tmp_path, TSV), where("split=train", "split=dev").for_tuning())
    with pytest.raises(InputError, match="--tune-where"):
        read_table(saved(tmp_path, "split,text\ntrain,a\n"), where("split=train").for_tuning())
