"""The graph and the search, against every alignment of a few frames."""

import math
from itertools import product

import kaldi_decoder
import kaldifst
import numpy as np
import pytest
from ctc_outputs import LETTERS, cheapest_alignments, frames, heard
from graphs import cheapest_cost
from random_lattices import all_paths

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.building import CtcOptions, build_ctc_graph
from wfstadapt.graph.ctc.decoder import CtcDecoder, SearchOptions
from wfstadapt.graph.ctc.folder import save_ctc_graph
from wfstadapt.graph.ctc.spelling import spell
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.grammar import GraphOptions
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.training import train


def model_of(*sentences):
    return train(Corpus.from_sentences(sentences), smoothing="wb", quiet=True)


def lexicon_of(text):
    entries = (entry.split() for entry in text.split(","))
    return [Pronunciation(word, tuple(units)) for word, *units in entries]


def by_letters(words):
    """Separators may be doubled, and may stand at either end."""

    def sentences(units):
        sentence = tuple("".join(units).lower().replace("|", " ").split())
        return [sentence] if set(sentence) <= words else []

    return sentences


def by_lexicon(lexicon):
    def sentences(units):
        if not units:
            return [()]
        starts = (entry for entry in lexicon if units[: len(entry.phones)] == entry.phones)
        return [(e.word, *rest) for e in starts for rest in sentences(units[len(e.phones) :])]

    return sentences


ONE, TWO = model_of("a ab", "aa b a", "b"), model_of("ba a a", "ab b")
# Homophones, prefixes, a doubled token and a word with two pronunciations.
PHONES = lexicon_of("a P1, b P1, ab P1 P2, aa P1 P1, ba P2 P3, ba P3")
CASES = {
    "letters": (["<pad>", "|", "A", "B"], [], by_letters({"a", "b", "aa", "ab", "ba"})),
    "phones": (["P1", "P2", "P3", "<blk>"], PHONES, by_lexicon(PHONES)),
}


@pytest.mark.parametrize("form", ["merged", "union", "switching"])
@pytest.mark.parametrize("case", CASES)
def test_the_lattice_has_every_sentence_at_its_cost(case, form):
    names, lexicon, sentences_of = CASES[case]
    tokens = Tokens.of(names)
    options = CtcOptions(graph=GraphOptions(form))
    graph = build_ctc_graph(Mixture([ONE, TWO], [0.6, 0.4]), tokens, lexicon, options)
    output = np.log(np.random.default_rng(len(form)).dirichlet([1] * 4, size=5))
    matrix = output - 0.5 * (np.arange(4) == tokens.blank)
    acoustic = {}
    for columns, cost in cheapest_alignments(matrix, tokens.blank).items():
        for sentence in sentences_of(tuple(names[column] for column in columns)):
            acoustic[sentence] = min(0.7 * cost + 0.3 * len(sentence), acoustic.get(sentence, 99))
    language = {sentence: cheapest_cost(graph.g, graph.words, sentence) for sentence in acoustic}
    acoustic = {said: cost for said, cost in acoustic.items() if language[said] < math.inf}
    assert len(acoustic) > 20

    decoder = CtcDecoder(graph, SearchOptions(0.7, 0.3, 0.5, beam=99, lattice_beam=99))
    result = decoder.decode("utt", output, lattice=True)
    paths = all_paths(result.lattice)
    said = [tuple(graph.words.symbols[label] for label in path.labels) for path in paths]
    assert sorted(said) == sorted(acoustic)
    for sentence, path in zip(said, paths, strict=True):
        assert path.graph == pytest.approx(language[sentence], abs=5e-3)
        assert path.acoustic / 12 == pytest.approx(acoustic[sentence], abs=5e-3)
        heard_cost = -matrix[range(5), np.array(path.ids) - 1].sum()
        assert 0.7 * heard_cost + 0.3 * len(sentence) == pytest.approx(acoustic[sentence], abs=5e-3)
    best = min(acoustic, key=lambda sentence: acoustic[sentence] + language[sentence])
    assert result.words == decoder.decode("utt", output).words == best


def test_the_file_decodes_as_icefall_and_sherpa_onnx_read_it(tmp_path):
    """They hand Kaldi's decoder the matrix as it is, and take one from each input label."""
    graph = build_ctc_graph(ONE, Tokens.of(LETTERS))
    save_ctc_graph(graph, tmp_path / "graph")
    fst = kaldifst.StdVectorFst.read(str(tmp_path / "graph/TLG.fst"))
    decoder = kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions())
    matrix = heard("aa b ab ")
    decoder.decode(kaldi_decoder.DecodableCtc(matrix))
    assert decoder.reached_final()
    _, inputs, outputs, _ = kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
    assert [label - 1 for label in inputs] == matrix.argmax(axis=1).tolist()
    assert [graph.words.symbols[label] for label in outputs] == ["aa", "b", "ab"]
    assert (tmp_path / "graph/tokens.txt").read_text().startswith("<blk> 0\n<s> 1\n")
    assert (tmp_path / "graph/TLG.fst").stat().st_size == pytest.approx(
        graph.megabytes * 1e6, abs=99
    )


def test_only_the_compact_topology_reads_a_held_token_as_two():
    model, tokens = model_of(*["aa"] * 9, "a b"), Tokens.of(LETTERS)
    held = frames([LETTERS.index("A")] * 2, len(LETTERS))
    exact, compact = (
        build_ctc_graph(model, tokens, (), CtcOptions(compact=c)) for c in (False, True)
    )
    assert CtcDecoder(exact).decode("utt", held).words == ("a",)
    assert CtcDecoder(compact).decode("utt", held).words == ("aa",)
    assert CtcDecoder(compact).decode("utt", heard("a b")).words == ("a", "b")


def test_silence_may_stand_between_words():
    names = ["<eps>", "SIL", "P1", "P2", "P3", "#0", "#1"]
    graph = build_ctc_graph(TWO, Tokens.of(names), PHONES)
    matrix = heard(["SIL", "P3", "SIL", "P1", "P2"], names[:5])
    result = CtcDecoder(graph).decode("utt", matrix, lattice=True)
    assert result.words == ("ba", "ab")
    assert min(path.acoustic for path in all_paths(result.lattice)) < 0.1


def test_an_entry_may_hold_separators():
    model = model_of("in nyc", "in nyc", "a new york")
    graph = build_ctc_graph(model, Tokens.of(LETTERS), lexicon_of("nyc new york"))
    for said, written in [("in new york", "in nyc"), ("a new york", "a new york"), ("nyc", "nyc")]:
        assert " ".join(CtcDecoder(graph).decode("utt", heard(said)).words) == written


@pytest.mark.parametrize(
    ("names", "blank", "separator", "columns", "characters"),
    [
        (LETTERS, 0, 4, 32, True),
        ([" ", "a", "b", "<blk>"], 3, 0, 4, True),
        (["<eps>", "<blank>", "▁", "a", "#0"], 0, 1, 3, True),
        (["<blk>", "▁", "▁a", "a", "b", "c", "d", "#0", "#1"], 0, None, 7, False),
        (["<eps>", "AA", "AE", "B"], 0, None, 4, False),
        (["", "a", "[PAD]"], 2, None, 3, True),
        (["", "a"], 0, None, 2, True),
    ],
)
def test_what_tokens_stand_for(names, blank, separator, columns, characters):
    tokens = Tokens.of(names)
    assert (tokens.blank, tokens.separator) == (blank, separator)
    assert (len(tokens.names), tokens.are_characters) == (columns, characters)


def spelled(words, names, lexicon=()):
    spellings = spell(words, Tokens.of(names), lexicon)
    written = {word: [] for word in words}
    for word, labels, _ in spellings.entries:
        written[word].append("".join(names[label - 1] for label in labels))
    return written, spellings.missing


def test_letters_follow_the_tokens():
    expected = {"Café": ["CAFE"], "it\u2019s": ["IT'S"], "e-mail": ["EMAIL", "E|MAIL"]}
    expected |= {"straße": ["STRASSE"], "mr.": ["MR"], "r2": [], "-": [], "[noise]": []}
    assert spelled(list(expected), LETTERS) == (expected, ["r2", "-"])
    assert spelled(["eE", "É-"], ["<pad>", "e", "E", "é", "-"])[0] == {"eE": ["eE"], "É-": ["é-"]}


def test_a_lexicon_follows_the_tokens(caplog):
    lexicon = lexicon_of("BAY b EY1, bee B IY1")
    written, missing = spelled(["bay", "bee", "b"], ["<blk>", "B", "EY", "AA"], lexicon)
    assert (written["bay"], missing) == (["BEY"], ["bee", "b"])
    assert "IY1" in caplog.text
    rare = [Pronunciation("a", ("A", "Y", "|"), 0.5)]
    assert [e.cost for e in spell(["a"], Tokens.of(LETTERS), rare).entries] == [math.log(2), 0]


def test_tokens_that_spell_nothing_are_refused():
    with pytest.raises(InputError, match="Give --lexicon"):
        spell(["at"], Tokens.of(["<blk>", "▁a", "a", "t"]))
    with pytest.raises(InputError, match="only 0 of"):
        spell(["да", "нет"], Tokens.of(LETTERS))


def test_logits_and_probabilities_decode_alike():
    decoder = CtcDecoder(build_ctc_graph(ONE, Tokens.of(LETTERS)))
    matrix = heard("ab a")
    certain = matrix > -1
    forms = [matrix + 30, np.exp(matrix), certain * 1, np.where(certain, 0, -np.inf)]
    for form, lattice in product(forms, [False, True]):
        assert decoder.decode("utt", form, lattice).words == ("ab", "a")


def test_the_lattice_holds_the_best_path_though_its_own_search_lost_it():
    """`b` leads by 6 after the first frame, and then cannot go on as the frames do."""
    graph = build_ctc_graph(model_of("acc", "bdd"), Tokens.of(LETTERS))
    matrix = heard("bcc")
    matrix[0, LETTERS.index("A")] = -6
    result = CtcDecoder(graph, SearchOptions(lattice_beam=0.1)).decode("utt", matrix, lattice=True)
    assert result.words == ("acc",)
