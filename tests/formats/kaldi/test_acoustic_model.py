"""final.mdl and tree, beside what Kaldi's programs say of them."""

import re

import numpy as np
import pytest
from acoustic_models import kaldi as run_kaldi
from graphs import source_of

from wfstadapt.errors import InputError
from wfstadapt.formats.kaldi.transition_model import parse_transition_model, read_transition_model
from wfstadapt.formats.kaldi.tree import parse_tree, read_tree

MODEL = """<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 2 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry> </Topology>
<Tuples> 2 1 0 0 1 2 0 2 3 </Tuples>
<LogProbs> [ 0 -0.5 -0.9 -0.1 -2.3 ] </LogProbs> </TransitionModel>
"""
TREE = """ContextDependency 2 1 ToPdf TE 1 3 ( NULL TE -1 2 ( CE 0 CE 1 )
SE 0 [ 0 2 ] { CE 2 CE 3 } ) EndContextDependency
"""


def test_a_worked_example():
    model = parse_transition_model(source_of("\ufeff" + MODEL.replace("\n", "\r\n")))
    assert (model.ids, model.pdfs, model.phone[1:].tolist()) == (4, 4, [1, 1, 2, 2])
    assert model.is_self_loop.tolist() == [False, True, False, True, False]
    windows = np.array([[0, 1], [2, 1], [2, 2], [1, 2], [1, 0], [1, 3]])
    pdfs = parse_tree(source_of(TREE)).pdfs(windows, np.array([0, 1, 0, 0, 0, 0]))
    assert pdfs.tolist() == [0, 1, 2, 3, -1, -1]


def test_the_shared_model_in_both_forms(kaldi, tmp_path):
    shown = run_kaldi(kaldi, "show-transitions lang/phones.txt model/final.mdl")
    listed = re.findall(r"Transition-id = \d+ p = (\S+) \[(self-loop)?", shown)
    run_kaldi(tmp_path, f"copy-transition-model --binary=false {kaldi}/model/final.mdl final.mdl")
    run_kaldi(tmp_path, f"copy-tree --binary=false {kaldi}/model/tree tree")
    windows = np.random.default_rng(0).integers(11, 167, (3000, 3))
    for folder in (kaldi / "model", tmp_path):
        model = read_transition_model(folder / "final.mdl")
        assert np.allclose(np.exp(model.log_probability[1:]), [float(p) for p, _ in listed], 1e-4)
        assert model.is_self_loop[1:].tolist() == [bool(loop) for _, loop in listed]
        pdfs = read_tree(folder / "tree").pdfs(windows, np.ones(len(windows), int))
        assert {(p, 1, n, n) for p, n in zip(windows[:, 1], pdfs, strict=True)} <= set(model.states)


def test_a_tree_deeper_than_python_s_stack():
    text = (
        f"ContextDependency 1 0 ToPdf {'TE -1 1 ( ' * 3000}CE 7 {') ' * 3000}EndContextDependency"
    )
    assert parse_tree(source_of(text)).pdfs(np.array([[1]]), np.array([0])).tolist() == [7]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MODEL, "", "the file is empty"),
        (MODEL, TREE, "not a Kaldi model"),
        ("</LogProbs> </TransitionModel>", "", "cut short"),
        ("<Transition> 1", "<Transition> 2", "impossible transition"),
        ("<Transition> 1", "<Transition> 0", "no way to its end"),
        ("2 0 2 3", "3 0 2 3", "line 4: .*phone 3"),
        ("-0.9", "nan", "impossible probability"),
        ("-0.9", "", "one probability for each"),
    ],
)
def test_a_damaged_model(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_transition_model(source_of(MODEL.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("2 1 To", "2 2 To", "window of 2"), ("SE 0", "SE 2", "outside"), ("CE 3", "", "'}' stands")],
)
def test_a_damaged_tree(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_tree(source_of(TREE.replace(old, new)))
