from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.language.spoken.other_languages import guess_language
from wfstadapt.language.spoken.readings import with_reading
from wfstadapt.language.spoken.segmentation import Segmenter
from wfstadapt.language.spoken.verbalizer import Verbalizer
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train


def model_of(text):
    return train(Corpus.from_sentences(text.split("|")), smoothing="wb")


def said(written, text=None, language="en"):
    sentences = Verbalizer(language, text and model_of(text)).sentences(written)
    return "|".join(map(with_reading, sentences))


@pytest.mark.parametrize(
    ("written", "text", "expected"),
    [
        ("To-morrow", "tomorrow|tomorrow|to|morrow", "tomorrow"),
        ("ice-cream", "ice cream|ice cream|ice cream|ice cream|icecream", "ice cream"),
        ("E-mail", "e-mail", "e-mail"),
        ("Mr. Lee", "mr lee|mr|mister", "mr lee"),
        ("Mr. Lee", "mr lee|mister|mister", "mister lee"),
        ("Mr. Lee", "MR. LEE", "MR. LEE"),
        ("BOSTON", "Boston|in|the", "Boston"),
        ("The Boston 3", "the Boston three", "the Boston three"),
        ("the FBI", "the f.b.i.", "the f.b.i."),
        ("the FBI", "the f._b._i.", "the f._b._i."),
        ("the F.B.I.", "the fbi", "the fbi"),
        ("the FBI", "the f. b. i. c. d. g. p.", "the f. b. i."),
        ("the US told us", "the u.s. told us", "the u.s. told us"),
        ("NASA", "n a s", "nasa"),
        ("Get 'em goin'", "get 'em goin'", "get 'em goin'"),
        ("'Get going'", "get going", "get going"),
        ("café", "café", "café"),
        ("café", "cafe", "cafe"),
        ("so <laugh> <cough>", "so <laugh>", "so <laugh>"),
    ],
)
def test_the_model_settles_the_spelling(written, text, expected):
    assert said(written, text) == expected


@pytest.mark.parametrize(
    ("language", "written", "text", "expected"),
    [
        (
            "de",
            "Am 3. Mai: 1.200 oder 2,5 %",
            None,
            "am dritten mai eintausendzweihundert oder zwei komma fünf prozent",
        ),
        ("de", "-5 (\u22122,5) 3-4 A-1", None, "minus fünf minus zwei komma fünf drei vier a eins"),
        ("tr", "-%5", None, "eksi yüzde beş"),
        ("zh", "是\u22125%", "是 负 百分之 五", "是 负 百分之 五"),
        ("zu", "-5", None, "kuhlanu"),
        ("de", "200", "zwei hundert", "zwei hundert"),
        ("de", "Die Straße", "die straße", "die straße"),
        (
            "fr",
            "l\u2019été de 21 000",
            "l' été de vingt et un mille",
            "l' été de vingt et un mille",
        ),
        ("tr", "ISPARTA %5", "\u0131sparta yüzde beş", "\u0131sparta yüzde beş"),
        (
            "zh",
            "2021年有105人。好",
            "二零二一 年 有 一百 零 五 人|好",
            "二零二一 年 有 一百 零 五 人|好",
        ),
        ("ja", "東京でiPhoneを買う", "東京 で iphone を 買う", "東京 で iphone を 買う"),
        ("th", "ไปกินข้าว", "ไป กิน ข้าว", "ไป กิน ข้าว"),
    ],
)
def test_other_languages(language, written, text, expected):
    assert said(written, text, language) == expected


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("Die Pumpe ist nicht neu.", "de"),
        ("Das A\u0308ußere fu\u0308r Ba\u0308ren, fu\u0308r Lo\u0308wen", "de"),
        ("Les pompes sont dans le jardin.", "fr"),
        ("東京で買う", "ja"),
        ("我们去北京", "zh"),
        ("Łódź leży w środkowej części", "und"),
        ("Los Angeles café", "en"),
        ("Firma ma 25 lat i to nie jest wiele", "und"),
        ("Kami membeli 25 buku yang baru dan murah", "und"),
        ("42", "en"),
    ],
)
def test_the_language_is_told_from_the_text(text, language):
    assert guess_language(text) == language


MODEL = model_of("研究 生命 起源|研究生 命|研 究 生 起 源|研究 生命|研究生 起源")


@given(st.text("研究生命起源", min_size=1, max_size=7))
def test_the_split_is_the_cheapest_of_all(text):
    def cost(words):
        state, total = MODEL.start(), 0
        for word in words:
            step, state = MODEL.step(state, word)
            total += step
        return total

    known = set(MODEL.vocabulary)
    splits = (
        "".join(map("".join, zip(text, [*gaps, ""], strict=True))).split()
        for gaps in product(["", " "], repeat=len(text) - 1)
    )
    best = min(cost(words) for words in splits if known.issuperset(words))
    assert cost(Segmenter(MODEL, known).split(text)) == pytest.approx(best)
