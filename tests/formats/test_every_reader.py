"""Every reader of text gives the right value, however its file was saved."""

import pytest
from saved_forms import SAVED_FORMS, SHEET_FORMS, piped, saved

from wfstadapt.adapt.boost.phrases import read_bonuses
from wfstadapt.adapt.unsupervised.pair_files import read_pairs
from wfstadapt.cli.options.kaldi_style import _config_options
from wfstadapt.cli.steps.options import _read_config
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols
from wfstadapt.formats.kaldi.matrices import read_matrices
from wfstadapt.formats.kaldi.scp import read_scp
from wfstadapt.formats.lattice.nbest_table import read_nbest_table
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.lists.class_file import read_class_file
from wfstadapt.formats.lists.lexicon import read_lexicon
from wfstadapt.formats.lists.sentence_weights import read_sentence_weights
from wfstadapt.formats.lists.tokens import read_tokens
from wfstadapt.formats.lists.weight_table import read_weight_table
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.reading import read_table
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.lm.counts.files import read_counts
from wfstadapt.store.loading import load_model, read_stored

WORDS = SymbolTable({"<eps>": 0, "café": 1, "au": 2})


def sentences(path):
    return [text.split() for text in read_table(path).column("text")]


def lattices(path):
    return [(x.key, x.label.tolist(), x.acoustic_cost.tolist()) for x in read_lattices(path, WORDS)]


def unigram(path):
    model = load_model(path)
    return model.log10[model.vocabulary.ids(["café"])[0] + 1]


LATTICES = [("u1", [1, 2, 0], [10.5, 20.5, 0])]
SAID = {"u1": ("café", "au", "lait"), "u2": ("yes",), "u3": ("no",)}
SENTENCES = [list(words) for words in SAID.values()]
LEXICON = [("café", ("K", "AE"), 0.5, ()), ("au", ("OW",), 0.25, ()), ("a", ("AH",), 1, ())]

# A reader, its header, its rows, and their value.
SHEETS = {
    "table": (sentences, "id|text", "u1|café au lait/u2|yes/u3|no", SENTENCES),
    "transcripts": (read_transcripts, "id|text", "u1|café au lait/u2|yes/u3|no", SAID),
    "word list": (read_word_list, "word|count", "café|3/au|12/42|1", ["café", "au", "42"]),
    "symbols": (lambda p: dict(read_symbols(p)), "word|id", "<eps>|0/café|1/au|2", dict(WORDS)),
    "tokens": (read_tokens, "token|id", "<blk>|0/é|1/a|2", ["<blk>", "é", "a"]),
    "lexicon": (
        read_lexicon,
        "word|probability|phones",
        "café|0.5|K AE/au|0.25|OW/a|1.0|AH",
        LEXICON,
    ),
    "phrases": (
        read_bonuses,
        "phrase|bonus",
        "san josé|2.5/new york|1/rome|3",
        {"san josé": 2.5, "new york": 1, "rome": 3},
    ),
    "classes": (
        read_class_file,
        "class|p|word",
        "A|0.25|café/A|0.75|au lait/B|1|no",
        {"A": [("café", 0.25), ("au lait", 0.75)], "B": [("no", 1)]},
    ),
    "mixture weights": (
        lambda path: read_weight_table(path, 2),
        "id|base|domain",
        "é1|0.75|0.25/u2|1|0/u3|2|3",
        {"é1": [0.75, 0.25], "u2": [1, 0], "u3": [2, 3]},
    ),
    "sentence weights": (
        lambda path: read_sentence_weights(path).tolist(),
        "text|weight",
        "café au lait|0.5/yes|2/no|0",
        [0.5, 2, 0],
    ),
    "pairs": (
        lambda path: [(pair.base, pair.adapted) for pair in read_pairs(path)],
        "id|base|adapted|difference",
        "u1|café au|cafe|-2.5/u2|no|know|-3",
        [(("café", "au"), ("cafe",)), (("no",), ("know",))],
    ),
    "n-best": (
        lambda path: [(x.words, x.acoustic_cost) for x in read_nbest_table(path)["u1"]],
        "id|lm_cost|acoustic_cost|text",
        "u1|1|10.5|café au/u1|2|9.25|no",
        [(("café", "au"), 10.5), (("no",), 9.25)],
    ),
}
NEED_A_HEADER = ("table", "sentence weights", "pairs", "n-best")


def cells(text):
    return [row.split("|") for row in text.split("/")]


def tab_separated(rows):
    return "".join("\t".join(row) + "\n" for row in rows)


# A reader, a clean file, and its value.
FILES = {
    **{
        name: (read, tab_separated(cells(f"{header}/{rows}")), value)
        for name, (read, header, rows, value) in SHEETS.items()
    },
    **{
        f"plain {name}": (read, tab_separated(cells(rows)).replace("\t", " "), value)
        for name, (read, _, rows, value) in SHEETS.items()
        if name not in NEED_A_HEADER
    },
    "text": (sentences, "café au lait\nyes\nno\n", SENTENCES),
    "json lines": (sentences, '{"text": "café au lait"}\n{"text": "yes"}\n', SENTENCES[:2]),
    "trn": (read_transcripts, "café au lait (u1)\nyes (u2)\nno (u3)\n", SAID),
    "plain sentence weights": (SHEETS["sentence weights"][0], "0.5\n2\n0\n", [0.5, 2, 0]),
    "vocab.json": (read_tokens, '{"<blk>": 0,\n"é": 1}\n', ["<blk>", "é"]),
    "counts": (
        lambda path: read_counts([path]).level(2).tolist(),
        "café\t3\nau\t2\ncafé au\t2\n",
        [2],
    ),
    "arpa": (unigram, "\\data\\\nngram 1=2\n\n\\1-grams:\n-0.5 café\n-1 </s>\n\n\\end\\\n", -0.5),
    "text fst": (
        lambda path: read_stored(path, WORDS)[0].arcs.tolist(),
        "0 1 café café 0.5\n1\n",
        [(1, 1, 0.5, 1)],
    ),
    "text lattice": (lattices, "u1\n0 1 1 1,10.5,\n1 2 2 2,20.5,\n2\n\n", LATTICES),
    "slf": (
        lattices,
        "UTTERANCE=u1\nN=3 L=2\nI=0\nI=1\nI=2\n"
        "J=0 S=0 E=1 W=café a=-10.5\nJ=1 S=1 E=2 W=au a=-20.5\n",
        LATTICES,
    ),
    "text matrix": (
        lambda path: [(key, matrix.tolist()) for key, matrix in read_matrices(path)],
        "u1 [\n-1 -2\n-3 -4 ]\n",
        [("u1", [[-1, -2], [-3, -4]])],
    ),
    "scp": (lambda p: [x.place for x in read_scp(str(p))], "u1 café.ark:3\n", ["café.ark:3"]),
    "kaldi config": (_config_options, "--bos-symbol=é # start\n", ["--bos-symbol=é"]),
    "step config": (_read_config, "cmd='run.pl é' # here\n", {"cmd": "run.pl é"}),
}
# Programs write these, and there a no-break space may be part of a word or a file's name.
KEEP_WIDE_SPACES = {"counts", "arpa", "text fst", "text lattice", "slf", "text matrix", "scp"}


def is_the_same_file(name, form):
    if form == "no-break spaces":
        return name not in KEEP_WIDE_SPACES | {"vocab.json"}
    # A blank line ends a text lattice.
    return (name, form) != ("text lattice", "blank lines")


@pytest.mark.parametrize("name", FILES)
def test_every_saved_form_gives_the_value_from_a_file_and_a_pipe(tmp_path, name):
    read, text, value = FILES[name]
    for form, save in SAVED_FORMS.items():
        if is_the_same_file(name, form):
            assert read(saved(tmp_path, save(text))) == value, form
            with piped(save(text)) as pipe:
                assert read(pipe) == value, form


@pytest.mark.parametrize("name", FILES)
def test_a_cut_compressed_file_is_refused(tmp_path, name):
    read, text, _ = FILES[name]
    for form in ("gzip", "bzip2", "xz", "zstd"):
        with pytest.raises(InputError, match="cut short"):
            read(saved(tmp_path, SAVED_FORMS[form](text)[:-3]))


@pytest.mark.parametrize("name", SHEETS)
def test_every_spreadsheet_form_gives_the_value(tmp_path, name):
    read, header, rows, value = SHEETS[name]
    for form, save in SHEET_FORMS.items():
        if form != "columns reversed" or name != "mixture weights":
            assert read(saved(tmp_path, save(cells(f"{header}/{rows}")))) == value, form
    if name not in NEED_A_HEADER:
        for form in ("tabs", "commas", "semicolons", "quoted", "empty rows", "title"):
            assert read(saved(tmp_path, SHEET_FORMS[form](cells(rows)))) == value, form


def test_the_files_of_folders_are_read_in_every_form(tmp_path):
    for form, save in SAVED_FORMS.items():
        saved(tmp_path, save("u1 café au lait\nu2 yes\n"), "text")
        saved(tmp_path, save("u1 zoë\nu2 bob\n"), "utt2spk")
        saved(tmp_path, save("<eps> 0\ncafé 1\nau 2\n"), "words.txt")
        saved(tmp_path, save("<inconnué>\n"), "oov.txt")
        assert sentences(tmp_path) == SENTENCES[:2], form
        assert read_table(tmp_path).column("speaker") == ["zoë", "bob"], form
        lang = Lang(tmp_path)
        assert (dict(lang.words), lang.lines("oov.txt")) == (dict(WORDS), ["<inconnué>"]), form


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_word_list, "a\t1\nb\t2\ntotal\t4\n"),
        (read_word_list, "a\nb\ntotal\n"),
        (read_bonuses, "a\t1\nb\t2\ntotal\t1\n"),
        (lambda path: read_table(path).column("text"), "text,id\na,1\nb,2\ntotal,4\n"),
    ],
)
def test_total_is_a_word_where_nothing_adds_up(tmp_path, read, text):
    assert list(read(saved(tmp_path, text))) == ["a", "b", "total"]


def test_commas_and_quotes_in_plain_lines_stay(tmp_path):
    said = read_transcripts(saved(tmp_path, 'u1 well, "yes"\nu2\nu3 1,000; no\n'))
    assert said == {"u1": ("well,", '"yes"'), "u2": (), "u3": ("1,000;", "no")}
    assert read_tokens(saved(tmp_path, '<blk> 0\n, 1\n; 2\n" 3\n# 4\n')) == ["<blk>", *',;"#']


def test_a_byte_order_mark_inside_a_symbol_table_is_part_of_a_word(tmp_path):
    table = read_symbols(saved(tmp_path, "\ufeff<eps> 0\nthe 1\n\ufeffthe 2\n"))
    assert dict(table) == {"<eps>": 0, "the": 1, "\ufeffthe": 2}
