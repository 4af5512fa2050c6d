import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from unicode_rbnf import FormatPurpose, RbnfEngine

from wfstadapt.language.spoken.english import numbers
from wfstadapt.language.spoken.readings import expansions, weighted, with_reading
from wfstadapt.language.spoken.verbalizer import Verbalizer

ENGLISH = Verbalizer("en")
USUAL = """
1,234,567 = one million two hundred thirty four thousand five hundred sixty seven
-0.75 and .5 = minus zero point seven five and point five
the 100 days = the one hundred days
007 = zero zero seven
the 21st and 112th = the twenty first and one hundred twelfth
in 1905, 2005 and 2021 = in nineteen oh five two thousand five and twenty twenty one
the 1990s and '60s = the nineteen nineties and sixties
2019's = twenty nineteen's
2019-20 = twenty nineteen to twenty
May 3, 2021 = may third twenty twenty one
we may 3 times = we may three times
Sept. 30 = september thirtieth
on 31 March 2020 = on the thirty first of march twenty twenty
2021-03-04 = march fourth twenty twenty one
25/12/2020 = the twenty fifth of december twenty twenty
5:05 p.m. = five oh five p m
9-11am = nine to eleven a m
at 6:00 = at six o'clock
$1 = one dollar
$0.01 = one cent
$4.50 = four dollars and fifty cents
£2.05 = two pounds and five pence
$4.6 million = four point six million dollars
€3.4bn = three point four billion euros
$5-10M = five to ten million dollars
between $5 and $10 million = between five and ten million dollars
$1 billion $275 million = one billion two hundred seventy five million dollars
$5 or $6 = five dollars or six dollars
€1.200,50 = one thousand two hundred euros and fifty cents
4,5% = four point five percent
$5 million dollars = five million dollars
$20 million Canadian dollars = twenty million canadian dollars
a $5 bill = a five dollar bill
Rs. 500 crores = five hundred crore rupees
5 million EUR = five million euros
$50/bbl = fifty dollars per barrel
4.6% = four point six percent
10%-15% = ten to fifteen percent
between 3-4 % = between three and four percent
50bps = fifty basis points
1 kg and 2 ft = one kilogram and two feet
a 5-km run = a five kilometer run
60 km/h = sixty kilometers per hour
-5°C = minus five degrees celsius
5 m² = five square meters
5 in all = five in all
2 1/2 and ¾ = two and a half and three quarters
1st-3rd = first to third
1 200 000 = one million two hundred thousand
per MWh = per megawatt hour
10 mln = ten million
the $2 billion deal = the two billion dollar deal
March 30-April 2 = march thirtieth to april second
$2.25 cents = two dollars and twenty five cents
$60 CAD = sixty canadian dollars
5 1 / 2 = five and a half
24/7 = twenty four seven
a 50-50 split = a fifty fifty split
3x = three times
1.5e-3 = one point five times ten to the minus three
Q3 FY21 = q three f y twenty one
3Q20 = three q twenty
COVID-19 = covid nineteen
B2B, 5G, CO2 = b two b five g c o two
221B Baker Street = two twenty one b baker street
the A320 = the a three twenty
Form 10-K = form ten k
401(k) = four oh one k
SG&A = s g and a
v2.1.3 = version two point one point three
555-0199 = five five five zero one nine nine
ir@acme.com = ir at acme dot com
see https://example.org/a1 now = see now
Henry VIII read Chapter IV = henry the eighth read chapter four
the part I liked = the part i liked
Dr. Lee of Elm Dr. = doctor lee of elm drive
St. Louis and Elm St. = saint louis and elm street
No. 5, pp. 10-12 = number five pages ten to twelve
Gen. Lee vs. Smith & Co.'s = general lee versus smith and company's
e.g. cats, etc. = for example cats et cetera
the US told us = the u s told us
café—“naïve” = cafe naive
uh… <inaudible> so = uh so
"""


@pytest.mark.parametrize("case", USUAL.strip().split("\n"))
def test_the_usual_reading(case):
    written, spoken = case.split(" = ")
    assert [with_reading(text) for text in ENGLISH.sentences(written)] == [spoken]


@given(st.integers(0, 10**15 - 1) | st.integers(0, 3000))
def test_numbers_agree_with_unicodes_rules(n):
    def peer(purpose):
        text = RbnfEngine.for_language("en").format_number(n, purpose).text
        return " ".join(re.findall("[a-z]+", text))

    assert numbers.words(n) == peer(FormatPurpose.CARDINAL)
    assert with_reading(numbers.ordinal(n)).removeprefix("\x03") == peer(FormatPurpose.ORDINAL)


def test_other_readings_are_learned():
    (text,) = ENGLISH.sentences("In 2021 it cost $150.")
    assert "in two thousand and twenty one it cost a hundred and fifty dollars" in expansions(text)


PIECES = [
    *"0123456789$€%.,:-/'&+ ",
    *"smKQx½٣²^e",
    "st",
    "May",
    "p.m.",
    "million",
    "II",
    "Dr.",
    "00",
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
@example("9" * 5000)
@example("$" + "9" * 5000 + ".25")
def test_whatever_is_written_becomes_letters_and_weighs_one(written):
    for text in ENGLISH.sentences(written):
        copies = list(weighted(text))
        assert all(re.fullmatch("[a-z' ]+", copy) for copy, _ in copies)
        assert sum(weight for _, weight in copies) == pytest.approx(1)


@settings(max_examples=200)
@given(st.text(), st.sampled_from(["en", "de", "zh", "ru", "ar", "und"]))
def test_any_text_gives_tidy_lines(text, language):
    for sentence in Verbalizer(language).sentences(text):
        said = with_reading(sentence)
        assert said.replace("\u200c", "").replace("\u200d", "").isprintable()
