import numpy as np
import pytest
from reference_lm import ReferenceModel, random_model

from wfstadapt.errors import InputError
from wfstadapt.lm.context import contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import (
    joint_perplexity,
    perplexity,
    score,
    score_file,
    score_file_in_pieces,
)
from wfstadapt.lm.vocabulary import EOS, Vocabulary

CLOSED = ReferenceModel(
    1, {("<s>",): (-99, 0), ("</s>",): (-1, 0), ("a",): (-2, 0), ("b",): (-3, 0)}
)


def test_perplexity_counts_sentence_ends_and_leaves_unknown_words_out():
    result = perplexity(CLOSED.to_model(), Corpus.from_sentences(["a x b", "a"]))
    assert (result.words, result.sentences, result.oovs, result.tokens) == (4, 2, 1, 5)
    assert result.log10 == -9
    assert result.perplexity == pytest.approx(10 ** (9 / 5))


def test_perplexity_over_a_smaller_vocabulary():
    scores = score(CLOSED.to_model(), Corpus.from_sentences(["a b"]))
    assert scores.perplexity(over=Vocabulary(["a"])).log10 == -3


def test_a_closed_model_scores_an_unknown_word_as_kenlm_does():
    assert score(CLOSED.to_model(), Corpus.from_sentences(["x"])).sentence_log10() == [-101]


class ByLabel(Adapter):
    def __init__(self, references):
        self.models = {label: reference.to_model() for label, reference in references.items()}
        self.vocabulary = self.models["x"].vocabulary

    def model_for(self, context):
        return self.models[context.fields["label"]]


def test_each_sentence_gets_the_model_of_its_context():
    references = {"x": random_model(0), "y": random_model(1)}
    text, labels = [("a", "b"), ("c",), (), ("d", "a")], ["x", "x", "y", "x"]
    contexts = contexts_of({"label": labels}, text)
    scores = score(ByLabel(references), Corpus.from_sentences(text), contexts)
    expected = [references[label].sentence_log10(s) for s, label in zip(text, labels, strict=True)]
    assert scores.sentence_log10() == pytest.approx(expected, abs=1e-5)


def test_a_context_holds_only_earlier_sentences_of_its_document():
    columns = {"id": ["1", "2", "3"], "document": ["d", "e", "d"], "text": ["a", "b", "c"]}
    contexts = contexts_of(columns, [("a",), ("b",), ("c",)], first_pass={"3": ("z",)})
    assert [list(context.history) for context in contexts] == [[], [], [("a",)]]
    assert contexts[2].history[-4:] == [("a",)]
    assert [context.first_pass for context in contexts] == [None, None, ("z",)]
    assert [list(context.story) for context in contexts] == [[("z",)], [], [("z",)]]
    assert all("text" not in context.fields for context in contexts)


@pytest.mark.parametrize("order", [1, 2, 4])
def test_a_long_text_scores_as_each_sentence_alone(order):
    """Only a long one finds its bigrams in a table."""
    words = [f"w{i}" for i in range(60)]
    rng = np.random.default_rng(order)
    model = train(Corpus.from_sentences(rng.choice(words, (200, 9)).tolist()), order, quiet=True)
    sentences = [np.append(rng.integers(-1, 64, n), EOS).astype(np.int32) for n in [0, 3, 9] * 700]
    alone = np.hstack([model.token_matches(tokens) for tokens in sentences])
    np.testing.assert_array_equal(model.token_matches(np.concatenate(sentences)), alone)


def test_a_text_in_pieces_scores_as_a_whole_to_the_last_digit(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("wfstadapt.lm.corpus._BLOCKS_AT_ONCE", 1)
    words = np.random.default_rng(0).choice([*"abcdeAx", "<unk>", "\n", "</s>"], 900_000)
    (path := tmp_path / "text").write_text(" ".join(words.tolist()))
    model = random_model(3, open_vocabulary=False).to_model()
    whole, notes = score_file(model, path), caplog.messages
    caplog.clear()
    pieces = list(score_file_in_pieces(model, path))
    assert len(pieces) > 2
    np.testing.assert_array_equal(np.concatenate([piece.log10 for piece in pieces]), whole.log10)
    assert joint_perplexity(pieces) == whole.perplexity()
    assert whole.perplexity().log10 == whole.log10.sum(dtype=np.float64, where=~whole.unknown)
    assert caplog.messages == notes
    assert "because of case" in notes[0]


def test_a_text_with_no_words_has_no_pieces(tmp_path):
    (tmp_path / "text").write_text("\n<s> </s>\n")
    with pytest.raises(InputError, match="no words"):
        list(score_file_in_pieces(CLOSED.to_model(), tmp_path / "text"))
