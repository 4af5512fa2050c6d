from itertools import product

import pytest
from jsgf_grammars import HEADER, grammar, probability
from peers import python_peer
from saved_forms import SAVED_FORMS, piped, saved

from wfstadapt.errors import InputError
from wfstadapt.store.loading import load_model

EVERYTHING = r"""#JSGF V1.0 UTF-8 en;
/** A comment; <with> = marks */
grammar com.example.cafe; // and another
public <order> = (/3/ café {a \} tag} | /1.0e0f/ "new york" {} | /0/ never | "and/or\"") <end>;
<end> = [ please ] <NULL> | <VOID> no;
"""


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_all_the_syntax_however_it_is_saved(tmp_path, form):
    model = load_model(saved(tmp_path, SAVED_FORMS[form](EVERYTHING)))
    assert set(model.vocabulary.words[3:]) == {"café", "new", "york", 'and/or"', "please"}
    assert probability(model, "café please") == pytest.approx(0.3)
    assert probability(model, "new york") == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("declared", "codec", "word"),
    [
        ("ISO8859-5", "iso8859-5", "привет"),
        ("GBK", "gbk", "你好"),
        ("JIS", "iso2022_jp", "日本"),
        ("SJIS", "shift_jis", "表"),
        ("ISO8859-1", "utf-8", "café"),
    ],
)
def test_a_declared_encoding(tmp_path, declared, codec, word):
    text = f"#JSGF V1.0 {declared};\npublic <a> = {word};"
    assert probability(load_model(saved(tmp_path, text.encode(codec))), word) == 1


def test_no_header_from_a_pipe():
    with piped(b"// Lights\npublic <a> = on | off;") as path:
        assert probability(load_model(path), "on") == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("public <a> = x\n<b> = y;", "line 4: .*End the rule before <b>"),
        ("public <a> = (x\n| y;", r"line 4: expected '\)' for the '\(' of line 3"),
        ("public <a> = x | ;", "line 3: .*<NULL>"),
        ("public <a> = x\n\n", "line 3: expected ';', but found the end"),
        ("public <a> = /-1/ x | y;", "line 3: /-1/ is not a weight"),
        ("public <a> = x /2/ y;", "line 3: .*stands first"),
        ("/* a\nb */ public <a> = {x\n};", "line 4: expected a word"),
        ('\npublic <a> = "x;', "line 4: this quotation"),
        ("public <a> = x; /* y", "line 3: this comment"),
        (
            "public <a> = x\n<nme>;\n<name> = y;",
            "line 4: <nme> is not defined. Did you mean <name>",
        ),
        ("public <a> = x;\n<a> = y;", "line 4: <a> is already defined on line 3"),
        ("<a> = x;", "line 3: the grammar has no public rule"),
        ('public <a> = "</s>";', "line 3: '</s>' is a symbol"),
        ("public <a> = x <a>;", "line 3: the grammar allows no sentence"),
        ("public <a> = x |\n y <a> z;", "line 4: .*not finite-state"),
        ("public <a> = x | y <b>;\n<b> = <a> z;", "line 4: .*not finite-state"),
        ("public <a> = x | (y <a>)*;", "line 3: .*not finite-state"),
        ("public <a> = /1e30/ x <a> | y;", "never to end"),
        ("public <a> = " + "(" * 999, "line 3: brackets are nested"),
        ("import <absent.*>;\npublic <a> = x;", "line 3: no file holds the grammar 'absent'"),
        ("import <../test.*>;\npublic <a> = x;", "line 3: no file holds"),
    ],
)
def test_an_error_names_the_line(rules, message):
    with pytest.raises(InputError, match=f"test.gram[,:] .*{message}"):
        grammar(rules)


def test_imports(tmp_path, monkeypatch):
    for folder in ("com/acme", "library"):
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.setenv("JSGF_PATH", str(tmp_path / "library"))
    saved(tmp_path, "grammar com.polite; public <x> = <own>; <own> = please;", "com/polite.gram")
    saved(tmp_path, "grammar n;\npublic <x> = one; public <y> = two <z>;", "library/n.jsgf")

    def main(body):
        text = "grammar com.acme.main; import <com.polite.x>; import <n.*>; <own> = go;\n"
        return load_model(saved(tmp_path, f"{text}public <a> = {body};", "com/acme/main.gram"))

    model = main("<polite.x> <own> <main.own> <n.x> <com.polite.x>")
    assert probability(model, "please go go one please") == 1
    for body, message in [
        ("<x>", "main.gram, line 2: several imports have <x>"),
        ("<com.polite.own>", "main.gram, line 2: .*no public rule <own>"),
        ("<y>", "n.jsgf, line 2: <z> is not defined"),
    ]:
        with pytest.raises(InputError, match=message):
            main(body)


def test_files_may_import_each_other(tmp_path):
    saved(tmp_path, "grammar b; import <a.x>; public <y> = two [<x>];", "b.gram")
    path = saved(tmp_path, "grammar a; import <b.y>; public <x> = one <y>;", "a.gram")
    assert probability(load_model(path), "one two one two") == pytest.approx(0.25)


@pytest.mark.parametrize(
    "rules",
    [
        "public <s> = a [b] (c | a b) {tag};",
        "public <s> = /3/ a+ b | /1/ c* a;",
        "public <s> = <t> <t>; <t> = [a [b]] c | <NULL>;",
        "public <s> = a <s> | b <t>; <t> = c | c <t>;",
        "import <other.x>; public <s> = a <other.x>+;",
    ],
)
def test_pocketsphinx_accepts_the_same_sentences(tmp_path, rules):
    pocketsphinx = python_peer("pocketsphinx")
    saved(tmp_path, "#JSGF V1.0;\ngrammar other;\npublic <x> = b | c a;\n", "other.gram")
    path = saved(tmp_path, HEADER + rules + "\n", "test.gram")
    theirs = pocketsphinx.Jsgf(str(path))
    theirs = theirs.build_fsg(theirs.get_rule("test.s"), pocketsphinx.LogMath(), 1.0)
    ours = load_model(path)
    sentences = [" ".join(words) for n in range(1, 6) for words in product("abc", repeat=n)]
    allowed = [sentence for sentence in sentences if probability(ours, sentence) > 0]
    assert allowed
    assert allowed == [sentence for sentence in sentences if theirs.accept(sentence)]
