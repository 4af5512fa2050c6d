import json
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from phrase_oracles import sentence_cost

from wfstadapt.adapt.boost import DEFAULT_BONUS
from wfstadapt.adapt.boost.model import boost
from wfstadapt.adapt.slots.fitting import fit_slots
from wfstadapt.adapt.slots.marks import MarkedText
from wfstadapt.adapt.slots.values import ValueList
from wfstadapt.cli.options.adjust import adjust_options
from wfstadapt.graph.grammar import grammar_of
from wfstadapt.graph.lang.determinizing import check_determinizable
from wfstadapt.graph.lang.folder import read_lang, with_grammar
from wfstadapt.lm.checks import Verdict
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.store.loading import load_model

STORED = Path(__file__).parents[2] / "data/slots-v1"
TABLE = """split\ttext\ttagged\tother
train\tfly to reno\tfly to [city reno]\t[Verb Fly] to Reno!
train\tfrom oslo at six\tfrom [origin oslo] at [time six]\t
dev\tfly to rome\tfly to [city rome]\t
"""


@pytest.fixture
def fit(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.tsv").write_text(TABLE)
    Path("cities").write_text("rome\nsan jose\n")
    return lambda line, status=0: run(
        "fit", "slots", "t.tsv", "--where", "split=train", "-o", "out", *line.split(), status=status
    )


def marks(result):
    return {row["slot"]: row["marks"] for row in json.loads(result.stdout)["slots"]}


def test_columns_and_names_are_chosen(fit):
    assert marks(fit("--json")) == {"city": 1, "origin": 1, "time": 1}
    assert marks(fit("--json --only city --merge city=origin")) == {"city": 2}
    assert marks(fit("--json --column other --normalize")) == {"Verb": 1}
    assert "no slot 'town'" in fit("--only town", status=1).stderr
    assert "marks no slot" in fit("--column text", status=1).stderr
    assert "NAME=FILE" in fit("--slot cities", status=2).stderr


def test_the_folder_scores_as_the_fitted_model_did(fit, run):
    run("train", "t.tsv", "--where", "split=train", "-o", "base.arpa")
    report = json.loads(fit("--slot city=cities --base base.arpa --tune t.tsv --json").stdout)
    scored = json.loads(run("ppl", "out", "t.tsv", "--where", "split=dev", "--json").stdout)
    assert (scored["perplexity"], scored["oovs"]) == (pytest.approx(report["perplexity"]), 0)
    run("check", "out")


def test_the_adjusting_options(fit):
    @click.command()
    @adjust_options
    def command(adjust):
        click.echo(sentence_cost(adjust(load_model("out")), ["fly", "to", "rome"]))

    def cost(line):
        return float(CliRunner().invoke(command, line, catch_exceptions=False).stdout)

    fit("")
    assert cost("--slot city=cities") < cost("--slot city+=cities") < cost("")
    assert cost("--boost cities") == pytest.approx(cost("") - DEFAULT_BONUS)
    both = cost("--slot city=cities --boost cities --boost-weight 2")
    assert both == pytest.approx(cost("--slot city=cities") - 2)


def test_a_folder_of_version_1_opens():
    model = load_model(STORED)
    assert {row["file"] for row in model.describe()["slots"]} == {"list", "graph", "ngram"}
    sentence = ["call", "bo", "diaz", "on", "one", "two", "at", "noon"]
    assert sentence_cost(model, sentence) == pytest.approx(6.9394, abs=1e-3)


def test_the_graph_determinises_with_a_real_lexicon(kaldi):
    # Homophones, values that begin others, and a value that is also plain words.
    text = MarkedText.of(
        ["to [city new york] at $time", "[city new] two [city york] too", "new to"]
    )
    lists = {
        "time": ValueList.of(["two", "two $count", "too"]),
        "count": train(Corpus.from_sentences(["two four", "for"]), 2, "wb"),
    }
    model = fit_slots(text, lists, train(Corpus.from_sentences(["knew york too"]), 2, "wb"))
    lang = read_lang(kaldi / "lang")
    boosted = boost(model, {"new york": 3, "york at two": 2, "boston": 1})
    lang = with_grammar(lang, grammar_of(boosted, lang.words))
    assert check_determinizable(lang.fst("L_disambig.fst"), lang.fst("G.fst")).verdict == Verdict.OK
