import pytest

from wfstadapt.lm import spelling
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import score_file_in_pieces


@pytest.mark.parametrize(
    ("known", "text", "noted"),
    [
        ("a cat [NOISE]", "a dog a fox", None),
        ("A CAT <sil>", "A DOG A FOX", None),
        ("a cat", "a Cat a fox", "50% of the words are unknown, many only because of case ('Cat')"),
        ("A CAT", "A cat", "case ('cat')"),
        ("a Boston", "a boston", "case ('boston')"),
        ("a \uff43at", "a cat", "case ('cat')"),
        ("a cat", "a cat,", "punctuation ('cat,')"),
    ],
)
def test_streamed_and_whole_text_get_one_note(known, text, noted, tmp_path, caplog, monkeypatch):
    model = train(Corpus.from_sentences([known]), quiet=True)
    (tmp_path / "text").write_text(f"{text}\n" * 3)
    if noted is None:
        monkeypatch.setattr(spelling, "Normalizer", None)
    list(score_file_in_pieces(model, tmp_path / "text"))
    read_corpus(tmp_path / "text", vocabulary=model.vocabulary)
    assert [noted in message for message in caplog.messages] == [True, True] * bool(noted)
