import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phrase_oracles import (
    filled,
    has_cycle_without_words,
    list_probability,
    model_probability,
    sentence_cost,
)

from wfstadapt.adapt.slots import SlotModel
from wfstadapt.adapt.slots.fitting import fit_slots
from wfstadapt.adapt.slots.graph import expanded_grammar
from wfstadapt.adapt.slots.marks import MarkedText
from wfstadapt.adapt.slots.slot import MAX_DEPTH, Slot
from wfstadapt.adapt.slots.swapping import swap_slots
from wfstadapt.adapt.slots.values import ValueList
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.checks import check_deterministic, check_sorted
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.lm.checks import all_passed
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary

WORDS = ("a", "b", "c")
SENTENCES = [words for length in range(5) for words in product(WORDS, repeat=length)]


def phrases(tokens, longest=3):
    return st.lists(st.sampled_from(tokens), min_size=1, max_size=longest).map(" ".join)


def lists(tokens=WORDS):
    return st.dictionaries(phrases(tokens), st.integers(1, 9), min_size=1, max_size=4)


def trained(sentences, order=2, tokens=None):
    vocabulary = tokens and Vocabulary(tokens)
    return train(Corpus.from_sentences(sentences), order, "wb", vocabulary, quiet=True)


def cheapest(model):
    words = default_symbols(model.vocabulary)
    return CheapestPathModel(compile_g(model, words), words)


@st.composite
def cases(draw):
    """A model, and its sentence probabilities by enumeration: summed, and by the best path.

    x has marks and a list, y is a list that may call x, and z is an n-gram model that may too.
    """
    tokens = (*WORDS, "$x", "$y", "$z")
    carrier = trained(
        draw(st.lists(phrases(tokens, 5), min_size=1, max_size=6)), draw(st.integers(1, 3)), tokens
    )
    marked, listed, y = draw(lists()), draw(lists()), draw(lists((*WORDS, "$x")))
    z = trained(draw(st.lists(phrases((*WORDS, "$x")), min_size=1, max_size=3)))
    slots = {
        "x": Slot(ValueList.of(marked), ValueList.of(listed), 0.25),
        "y": Slot.of(ValueList.of(y)),
        "z": Slot.of(listed=z),
    }

    def x(words):
        return 0.75 * list_probability(marked)(words) + 0.25 * list_probability(listed)(words)

    def oracle(as_used, combine):
        in_z, not_empty = model_probability(as_used(z)), 1 - model_probability(z)(())
        fill = {
            "$x": x,
            "$y": filled(list_probability(y), {"$x": x}, combine),
            "$z": filled(lambda words: in_z(words) / not_empty, {"$x": x}, combine),
        }
        return filled(model_probability(as_used(carrier)), fill, combine)

    return SlotModel(carrier, slots), oracle(lambda model: model, sum), oracle(cheapest, max)


some_sentences = st.lists(st.sampled_from(SENTENCES), min_size=4, max_size=4)


@given(cases(), some_sentences)
def test_scores_sum_over_enumerated_parses(case, sentences):
    model, summed, _ = case
    for words in sentences:
        assert sentence_cost(model, words) == pytest.approx(-math.log(summed(words)), abs=2e-4)


@given(cases(), some_sentences)
def test_paths_cost_what_the_best_parse_does(case, sentences):
    model, _, best = case
    grammar = model.grammar(default_symbols(model.vocabulary))
    assert all_passed([check_sorted(grammar.fst), check_deterministic(grammar.fst)])
    assert grammar.fst.ilabel.all()
    assert not has_cycle_without_words(grammar.fst)
    assert not any(symbol.startswith("$") for symbol in grammar.words)
    decoder = CheapestPathModel(grammar.fst, grammar.words)
    for words in sentences:
        assert sentence_cost(decoder, words) == pytest.approx(-math.log(best(words)), abs=2e-3)


@given(cases(), lists((*WORDS, "new", "newer")), phrases((*WORDS, "new", "base", "unheard"), 6))
def test_every_state_sums_to_one(case, swapped_in, history):
    model = swap_slots(case[0], {"x": ValueList.of(swapped_in)})
    for whole in (model, model.with_base(trained(["a base word"]), 0.7)):
        state = whole.start()
        for word in history.split():
            cost, state = whole.step(state, word)
            assert math.isfinite(cost)
            total = sum(math.exp(-whole.step(state, w)[0]) for w in whole.vocabulary)
            assert total == pytest.approx(1, abs=1e-5)


TEXT = [
    "fly to [city san jose] please",
    "fly to [city boston]",
    "a table in [city boston] please",
    "a table in [city san diego] at [time six]",
    "thank you",
]


@pytest.fixture
def model():
    return fit_slots(MarkedText.of(TEXT))


def cost(model, sentence):
    return sentence_cost(model, sentence.split())


def test_an_impossible_word_costs_only_itself(model):
    tokens = model.vocabulary.ids(["fly", "to", "san", "?", "a", "table", "</s>"])
    assert np.isfinite(model.token_log10(tokens)).tolist() == [1, 1, 1, 0, 1, 1, 1]


def test_parses_meet_again_in_one_state(model):
    def after(sentence):
        state = model.start()
        for word in sentence.split():
            state = model.step(state, word)[1]
        return state

    assert after("fly to san jose a table") == after("a table in boston a table")


def test_marks_of_every_form():
    text = MarkedText.of(
        ["on [date [month may] third] [noise] ok", "to $city for $5", "[ place : x y ]'s"]
    )
    assert text.carriers == ["on $date [noise] ok", "to $city for $5", "$place 's"]
    assert text.spoken == ["on may third [noise] ok", "x y 's"]
    assert text.values == {
        "date": {"$month third": 1},
        "month": {"may": 1},
        "city": {},
        "place": {"x y": 1},
    }


def test_slots_are_merged_and_then_chosen():
    text = MarkedText.of(["[from a] to [to b] at [time six]"], ["city"], {"from": "city"})
    assert (text.carriers, text.values) == (["$city to b at six"], {"city": {"a": 1}})


@pytest.mark.parametrize("sentence", ["to [city boston", "to boston]", "to [9 boston]"])
def test_a_broken_mark_is_quoted(sentence):
    with pytest.raises(InputError, match="boston"):
        MarkedText.of([sentence])


def test_a_listed_value_gets_what_an_average_one_has():
    model = fit_slots(MarkedText.of(TEXT * 100), {"city": ValueList.of(["oslo"])})
    assert model.slots["city"].share == 1 / 4
    assert cost(model, "fly to oslo") < cost(model, "fly to san jose") + 0.01


def test_tuning_follows_the_text_but_never_starves_a_list():
    def share(*tuning):
        lists = {"city": ValueList.of(["oslo"])}
        model = fit_slots(MarkedText.of(TEXT * 100), lists, tuning=MarkedText.of(tuning))
        return model.slots["city"].share

    assert share(*["fly to oslo"] * 3, "fly to [city boston]") == pytest.approx(0.75, abs=0.01)
    assert share("fly to boston") == pytest.approx(1 / 8, abs=0.01)
    assert share("thank you") == 1 / 4


@pytest.mark.parametrize("domain", ["fly to boston", "fly to $city"])
def test_the_base_gets_the_weight_that_the_tuning_text_asks_for(domain):
    base = trained(["what a fine day"])

    def weight(*tuning):
        return fit_slots(MarkedText.of(TEXT), base=base, tuning=MarkedText.of(tuning)).weight

    assert 0.9 < weight(domain) < 1
    assert 0.3 < weight(domain, domain, "what a fine day") < 0.8


def test_a_base_is_merged_into_the_graph(model):
    mixed = model.with_base(trained(["what a fine day"]), 0.5)
    grammar = mixed.grammar(default_symbols(mixed.vocabulary))
    decoder = CheapestPathModel(grammar.fst, grammar.words)
    for sentence in ("what a fine day", "fly to boston", "a fine table in boston"):
        assert cost(decoder, sentence) == pytest.approx(cost(mixed, sentence), abs=1)


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({"a": ["x $a"]}, r"'a' calls itself \(\$a > \$a\)"),
        ({"a": ["$b"], "b": ["x", "$a y"]}, r"calls itself \(\$a > \$b > \$a\)"),
        ({"a": ["$b"]}, "'b', which 'a' calls, has no values"),
        ({}, "--slot a=FILE"),
        ({"a": ["x"], "b": ["x"]}, "no slot 'b'"),
    ],
)
def test_calls_that_cannot_be_met(lists, message):
    with pytest.raises(InputError, match=message):
        fit_slots(MarkedText.of(["say $a"]), {k: ValueList.of(v) for k, v in lists.items()})


def test_slots_nest_to_the_stated_depth():
    def nested(depth):
        lists = {f"s{i}": ValueList.of([f"$s{i + 1}"]) for i in range(1, depth)}
        return fit_slots(
            MarkedText.of(["say $s1"] * 9), {**lists, f"s{depth}": ValueList.of(["x"])}
        )

    assert cost(nested(MAX_DEPTH), "say x") == pytest.approx(cost(nested(1), "say x"))
    with pytest.raises(InputError, match="nested more than 8 deep"):
        nested(MAX_DEPTH + 1)


def test_a_swap_equals_a_fit_with_that_list():
    text, old, new = MarkedText.of(["call $who now"]), ["ann lee"], ["bo diaz", "cy"]
    swapped = swap_slots(fit_slots(text, {"who": ValueList.of(old)}), {"who": ValueList.of(new)})
    fitted = fit_slots(text, {"who": ValueList.of(new)})
    assert swapped.vocabulary == fitted.vocabulary
    assert cost(swapped, "call bo diaz now") == cost(fitted, "call bo diaz now")


def test_a_swap_drops_the_marked_values_and_an_addition_keeps_them(model):
    oslo = {"city": ValueList.of(["oslo"])}
    swapped, added = swap_slots(model, oslo), swap_slots(model, adding=oslo)
    assert cost(swapped, "fly to oslo") < cost(added, "fly to oslo") < cost(model, "fly to oslo")
    assert cost(added, "fly to san jose") < cost(swapped, "fly to san jose") - 3
    with pytest.raises(InputError, match=r"no slot 'town'. Its slots are .*city"):
        swap_slots(model, {"town": oslo["city"]})
    with pytest.raises(InputError, match="has no slots"):
        swap_slots(model.carrier, oslo)


def test_a_swap_reaches_into_mixtures_and_adapters(model):
    other, oslo = trained(["a fine day"]), {"city": ValueList.of(["oslo"])}

    def around(inner):
        return Mixture([other, Mixture([inner, other], [0.5, 0.5])], [0.2, 0.8])

    class Choosing(Adapter):
        vocabulary = around(model).vocabulary

        def model_for(self, context):
            return around(model)

    expected = cost(around(swap_slots(model, oslo)), "fly to oslo")
    for whole in (around(model), Choosing()):
        swapped = swap_slots(whole, oslo)
        chosen = swapped.model_for(Context())
        assert chosen.vocabulary == swapped.vocabulary
        assert cost(chosen, "fly to oslo") == pytest.approx(expected)


def test_words_of_a_list_that_is_swapped_out_stay_possible_in_a_mixture(model):
    first = swap_slots(model, {"city": ValueList.of(["oslo"])})
    mixture = Mixture([first, trained(["a fine day"])], [0.5, 0.5])
    assert math.isfinite(cost(swap_slots(mixture, {"city": ValueList.of(["rome"])}), "to oslo"))


def test_a_slot_is_copied_for_each_return_state_within_the_limit():
    names = [f"name{i}" for i in range(50)]
    carriers = [f"{first} {last} $who now" for first in "abcd" for last in "wxyz"]
    model = fit_slots(MarkedText.of(carriers), {"who": ValueList.of(names)})
    words = default_symbols(model.vocabulary)

    def copies(room):
        grammar = expanded_grammar(model.carrier, model.used_slots, words, room)
        assert cost(CheapestPathModel(grammar.fst, grammar.words), "a z name7 now") < 9
        return np.count_nonzero(grammar.fst.olabel == words["name7"])

    assert [copies(room) for room in (10_000, 100, 1)] == [len("wxyz") + 1, 2, 1]


def test_values_that_the_table_cannot_spell_are_left_out(model, caplog):
    model = model.with_slots({"time": replace(model.slots["time"], marked=ValueList.of(["noon"]))})
    table = default_symbols(model.vocabulary)
    words = SymbolTable({word: table[word] for word in table if word not in ("diego", "noon")})
    grammar = model.grammar(words)
    assert "2 of the words in slots (diego, noon)" in caplog.text
    assert cost(CheapestPathModel(grammar.fst, grammar.words), "fly to san jose please") < 6
