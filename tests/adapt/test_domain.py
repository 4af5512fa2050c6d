"""Little text, and lists to add."""

import json
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wfstadapt as wa
from wfstadapt.adapt.demo import language
from wfstadapt.adapt.domain.judging import is_list, perplexities
from wfstadapt.lm.ngram.model import NgramModel

corpus = wa.Corpus.from_sentences
RNG = random.Random(0)
GENERAL = corpus(language.general_sentences(300, RNG))
DOMAIN = corpus(language.domain_sentences(300, RNG))
# Rare words, as a real base has.
RARE = [f"rare{i}" for i in range(3000)]
TRAINING = corpus([*language.general_sentences(3000, RNG), " ".join(RARE)])
BASE = wa.train(TRAINING, quiet=True)
DRUGS = ["warfarin", "digoxin", "ramipril", "naproxen", "insulin glargine"]
LISTS = {
    "one word": ["warfarin"],
    "new words": [f"new{i}" for i in range(200)],
    "known words": RARE[:200],
    "mixed": [*DRUGS, *RARE[:5], "the horse"],
    "repeated": DRUGS * 100,
    "names": [f"first{i} last{j}" for i, j in product(range(15), repeat=2)],
    "unalike commands": [" ".join(RNG.sample(RARE, 7)) for _ in range(100)],
    "alike commands": [f"switch {how} the lamp{i}" for how in ("on", "off") for i in range(50)],
}
TINY = [
    "she took aspirin for the pain",
    "he took aspirin at night",
    "the cat sat on the mat",
    "we flew to boston on monday",
    "a new day has come to town",
    "is there a train to the coast",
    "please shut the door behind you",
    "they read my old letters every winter",
]


def log10(model, lines):
    return wa.score(model, corpus(lines)).sentence_log10()


def gains(base, model, lines):
    return 10 ** (log10(model, lines) - log10(base, lines))


def assert_safe(base, result, lines, general=GENERAL):
    assert gains(base, result.model, lines).min() >= 100
    before, after = perplexities(base, result.model, general)
    assert after < 1.3 * before
    assert result.normalization_error < 1e-4


@pytest.fixture
def add(tmp_path):
    def with_lines(base, lines, texts=(), **options):
        (tmp_path / "add.txt").write_text(lines)
        return wa.adapt_to_domain(base, texts, add=tmp_path / "add.txt", **options)

    return with_lines


@pytest.mark.parametrize("kind", LISTS)
def test_a_list_is_likelier_and_harmless_and_claims_no_gain(kind, caplog):
    result = wa.adapt_to_domain(BASE, [corpus(LISTS[kind])])
    assert_safe(BASE, result, LISTS[kind])
    assert (result.perplexity_before, result.perplexity_after) == (None, None)
    assert result.least_gain == pytest.approx(gains(BASE, result.model, LISTS[kind]).min())
    assert sum(result.weights) == pytest.approx(1)
    assert "is a list" in caplog.text


@pytest.mark.parametrize("kind", ["one word", "known words", "names"])
def test_a_listed_line_is_likelier_inside_a_sentence_too(kind):
    model = wa.adapt_to_domain(BASE, [corpus(LISTS[kind])]).model
    assert gains(BASE, model, [f"the cook saw {x} the horse" for x in LISTS[kind]]).min() > 1.2


@pytest.mark.parametrize("kind", ["closed", "unigram", "4-gram", "unnormalised", "mixture"])
def test_any_base_takes_a_list(kind):
    base = {
        "closed": lambda: wa.train(TRAINING, closed=True, quiet=True),
        "unigram": lambda: wa.train(TRAINING, 1, quiet=True),
        "4-gram": lambda: wa.train(TRAINING, 4, "katz", quiet=True),
        "unnormalised": lambda: NgramModel(
            BASE.vocabulary, BASE.trie, BASE.log10, BASE.backoff - np.float32(0.1)
        ),
        "mixture": lambda: wa.Mixture([BASE, wa.train(DOMAIN, quiet=True)], [0.7, 0.3]),
    }[kind]()
    assert_safe(base, wa.adapt_to_domain(base, [corpus(DRUGS)]), DRUGS)


@pytest.mark.parametrize("lines", [DRUGS, ["shut the door", "read my mail", "fly to boston"]])
def test_a_tiny_base_takes_a_list(lines):
    base = wa.train(corpus(TINY), quiet=True)
    assert_safe(base, wa.adapt_to_domain(base, [corpus(lines)]), lines, corpus(TINY))


def test_a_line_that_cannot_gain_enough_is_named(caplog):
    base = wa.train(corpus(["yes"] * 5 + TINY), quiet=True)
    assert 1 < wa.adapt_to_domain(base, [corpus(["yes"])]).least_gain < 100
    assert "1 of 1 lines became less than 100 times" in caplog.text


def test_a_list_beside_a_text_leaves_that_text_s_weight():
    assert not is_list(DOMAIN)
    alone = wa.adapt_to_domain(BASE, [DOMAIN])
    both = wa.adapt_to_domain(BASE, [corpus(DRUGS), DOMAIN])
    assert both.weights[2] / both.weights[0] == pytest.approx(alone.weights[1] / alone.weights[0])
    assert gains(BASE, both.model, DRUGS).min() >= 100


@pytest.mark.parametrize("tune", [GENERAL, corpus(DRUGS)])
def test_no_tuning_text_undoes_a_list(tune):
    assert_safe(BASE, wa.adapt_to_domain(BASE, [corpus(DRUGS)], tune), DRUGS)


def test_a_text_that_tuning_ignores_is_named(caplog):
    assert wa.adapt_to_domain(BASE, [DOMAIN], GENERAL).weights[1] < 1e-3
    assert "almost no weight" in caplog.text


def test_given_weights_mix_a_list_as_text():
    result = wa.adapt_to_domain(BASE, [corpus(DRUGS)], weights=[0.5, 0.5])
    assert (result.weights, result.phrases, result.judged_on) == ([0.5, 0.5], 0, None)


def test_a_weight_multiplies_a_line(add):
    model = add(BASE, "warfarin\t4\ndigoxin\n").model
    for frame in ("{}", "the cook saw {} the horse"):
        heavy, usual = log10(model, [frame.format("warfarin"), frame.format("digoxin")])
        assert 10 ** (heavy - usual) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("phrase", ["warfarin", "insulin glargine", "new slow release pills"])
def test_a_phrase_shares_a_known_word_s_contexts(add, phrase):
    model = add(wa.train(corpus(TINY), quiet=True), f"{phrase} ~ aspirin\n").model
    for frame in ("she took {} for the pain", "he took {} at night", "the {} sat", "{}"):
        new, known = log10(model, [frame.format(phrase), frame.format("aspirin")])
        assert new == pytest.approx(known, abs=0.45 if " " in phrase else 0.1)


def test_huge_weights_are_scaled_down(add, caplog):
    before, after = add(BASE, "warfarin ~ the\t1e30\ndigoxin\t5000\n").general_perplexities
    assert after < 1.3 * before
    assert "less likely than asked" in caplog.text


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from(["the", "to", "took", "x", "y"]), min_size=1, max_size=5),
            st.sampled_from(["", " ~ the", " ~ boston"]),
        ),
        min_size=1,
        max_size=4,
    ),
    st.integers(1, 4),
)
def test_any_list_gives_a_whole_model(tmp_path_factory, lines, order):
    path = tmp_path_factory.mktemp("list") / "add.txt"
    path.write_text("".join(f"{' '.join(words)}{like}\n" for words, like in lines))
    model = wa.adapt_to_domain(wa.train(corpus(TINY), order, quiet=True), [], add=path).model
    np.testing.assert_allclose(model.history_totals(), 1, atol=1e-4)
    assert np.isfinite(model.log10).all()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("digoxin ~ nonesuch", "does not know 'nonesuch'"),
        ("digoxin ~", "one word after"),
        ("~ horse", "a phrase before"),
        ("digoxin\t-1", "not above 0"),
        ("digoxin\thorse", "phrase ~ known_word"),
    ],
)
def test_a_bad_line_is_named(add, line, cause):
    with pytest.raises(wa.InputError, match=f"add.txt, line 2: .*{cause}"):
        add(BASE, f"warfarin\n{line}\n")


def test_added_lines_can_be_normalised(add):
    assert "warfarin" in add(BASE, "Warfarin! ~ Horse\n", normalize=True).model.vocabulary


@pytest.mark.parametrize("option", ["--add", "--text"])
def test_listed_words_reach_a_lang_folder(run, demo, tmp_path, option):
    (tmp_path / "list").write_text("reykjavik\n")
    out = tmp_path / "out"
    command = ["adapt", "--base", demo / "base.arpa.gz", "--lang", demo / "lang", "-o", out]
    assert "--lexicon" in run(*command, option, tmp_path / "list").stderr
    assert (out / "missing_words.txt").read_text().startswith("reykjavik")
    run(*command, option, tmp_path / "list", "--lexicon", demo / "new_words.txt")
    assert "reykjavik" in wa.load_model(out).vocabulary
    run("check", out)


def test_a_large_loss_is_reported_with_weights_that_mend_it(run, demo, tmp_path):
    command = ["adapt", "--base", demo / "base.arpa.gz", "--text", demo / "domain.txt", "--json"]
    first = run(*command, "-o", tmp_path / "out")
    figures = json.loads(first.stdout)
    real = json.loads(run("ppl", tmp_path / "out", demo / "general.txt", "--json").stdout)
    assert figures["general_perplexity_after"] == pytest.approx(real["perplexity"], rel=0.2)
    weights = first.stderr.partition("--weights ")[2].split()[0]
    assert (
        "general speech" not in run(*command, "-o", tmp_path / "out", "--weights", weights).stderr
    )


def test_text_or_a_list_is_needed(run, demo, tmp_path):
    assert "--add" in run("adapt", "--base", demo / "lang", "-o", tmp_path / "o", status=2).stderr
