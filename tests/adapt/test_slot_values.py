import math

import pytest
from phrase_oracles import has_cycle_without_words, model_probability, sentence_cost

from wfstadapt.adapt.boost.phrases import read_bonuses
from wfstadapt.adapt.slots.fitting import fit_slots
from wfstadapt.adapt.slots.marks import MarkedText
from wfstadapt.adapt.slots.reading import read_values
from wfstadapt.errors import InputError
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.g import default_symbols
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.store.saving import save_model


@pytest.fixture
def read(tmp_path):
    def probability_in(content, known=("a", "table")):
        path = tmp_path / "values"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        probability = model_probability(read_values(path, known))
        return lambda value: probability(value.split())

    return probability_in


@pytest.mark.parametrize(
    "content",
    [
        "san jose\t3\nreno\t1\n",
        "san jose 0.75\nreno 0.25",
        "san jose 3\n\n# the rest\nreno\n",
        "san jose\nreno\nsan jose\nsan  jose\n",
        "      3 san jose\n      1 reno\n",
        "3\tsan jose\n1\treno\n0\toslo\n",
        'city,weight\n"san jose",3\nreno,\n',
        "weight,city\n3,san jose\n1,reno\n",
        "Cities\nname;count\nsan jose;1,5\nreno;0,5\n",
        "San Jose\t3\r\nReno\t1\r\n".encode("utf-16"),
        "0 1 san san 1\n1 2 jose jose\n0 2 reno reno 2.0986123\n2\n",
        "0 1 san san\n0 3 san san 5\n1 2 jose jose\n3 2 jose jose\n0 4 <eps> <eps> 1.0986123\n"
        "4 2 reno reno\n2\n",
    ],
)
def test_one_list_in_many_forms(read, content):
    probability = read(content)
    assert [probability("san jose"), probability("reno")] == pytest.approx([0.75, 0.25], abs=1e-5)


def test_numbers_that_are_words(read):
    assert read("route 66\nmain street\n", known=["66"])("route 66") == pytest.approx(0.5)
    assert read("10 20 main street\nelm road\n")("10 20 main street") == pytest.approx(0.5)


def test_a_loop_with_no_weights_is_scaled_state_by_state(read):
    probability = read("0 1 one one\n0 1 two two\n1 1 one one\n1 1 two two\n1\n")
    assert probability("one two") == pytest.approx(1 / 2 * 1 / 3 * 1 / 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n\n", "the list is empty"),
        ("a\t1\nb\tmany\n", "line 2: 'many' is not a number"),
        ("a\t-1\n", "line 1: the weight -1 is negative"),
        ("a\t0\n", "every weight is 0"),
        ("a\t1,000\n", "thousands or decimals"),
        ("a\t1\t2\n", "3 columns"),
        ("a,1,checked\nb,2,checked\n", "3 columns"),
        ("a </s>\n", "cannot be a word"),
        ("0 1 a\n1\n", "short form for acceptors"),
        ("0 1 a a\n2\n", "accepts no value"),
        (
            "0 1 a a 1\n0 2 a a 1\n1 1 b b 1\n2 2 b b 2\n1 3 c c\n2 3 d d\n3\n",
            "not be determinised",
        ),
    ],
)
def test_bad_values(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("name", ["digits.arpa", "digits.lm", "digits.fst", "digits.fst.txt"])
def test_an_ngram_model_in_any_file(tmp_path, name):
    digits = train(Corpus.from_sentences(["one two", "two two one"]), 2, "wb")
    save_model(digits, tmp_path / name)
    found = read_values(tmp_path / name)
    assert sentence_cost(found, ["one"]) == pytest.approx(sentence_cost(digits, ["one"]), abs=1e-4)


def test_a_graph_that_accepts_nothing_too_gives_no_empty_value(tmp_path):
    (tmp_path / "loop").write_text("0 0 one one\n0\n")
    model = fit_slots(MarkedText.of(["dial $n"] * 20), {"n": read_values(tmp_path / "loop")})
    grammar = model.grammar(default_symbols(model.vocabulary))
    assert not has_cycle_without_words(grammar.fst)
    for use in (model, CheapestPathModel(grammar.fst, grammar.words)):
        assert sentence_cost(use, ["dial", "one", "one"]) == pytest.approx(math.log(4), abs=0.3)


def test_bonuses_are_optional(tmp_path):
    (tmp_path / "list").write_text("san jose\t-2\nreno\n")
    assert read_bonuses(tmp_path / "list", 5) == {"san jose": -2, "reno": 5}
