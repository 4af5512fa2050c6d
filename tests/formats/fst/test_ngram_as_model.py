"""A Gr.fst of OpenFst's `ngram` type stands wherever a model does."""

import json
from dataclasses import replace

import pytest
from acoustic_models import SENTENCES, small_model

from wfstadapt.formats.fst.ngram import write_ngram_fst
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.scoring import perplexity


def test_it_scores_as_the_model_that_it_was_made_from(run, tmp_path):
    model = small_model()
    g = compile_g(model, words := default_symbols(model.vocabulary))
    g.ilabel[:] = g.olabel
    with (tmp_path / "Gr.fst").open("wb") as sink:
        write_ngram_fst(replace(g, input_symbols=words, output_symbols=words), sink)
    (tmp_path / "text").write_text("\n".join(sentences := [*SENTENCES[:3], "ooh tat a"]))
    result = json.loads(run("ppl", tmp_path / "Gr.fst", tmp_path / "text", "--json").stdout)
    expected = perplexity(model, Corpus.from_sentences(sentences)).perplexity
    assert result["perplexity"] == pytest.approx(expected, rel=1e-4)
