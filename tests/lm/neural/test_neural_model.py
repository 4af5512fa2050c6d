import json

import pytest
from neural_models import plain_scorer, save_tiny_model

from wfstadapt.errors import InputError
from wfstadapt.lm.neural.model import NeuralModel

TEXTS = ["A b c.", "A b d.", "A b.", "A b c d e f.", "Zoë.", "A b c."]
PAIRS = [(prompt, text) for prompt in ("", "A b", "I met Philip.") for text in TEXTS]


@pytest.mark.parametrize("kind", ["gpt2", "llama", "bloom"])
def test_costs_are_those_of_each_sentence_alone(tmp_path, kind):
    model = NeuralModel(save_tiny_model(tmp_path, kind))
    alone = plain_scorer(tmp_path)
    assert model.network.reads_trees == (kind != "bloom")
    assert model.costs(PAIRS) == pytest.approx([alone(t, p) for p, t in PAIRS], abs=1e-3)


def test_a_shared_prefix_is_read_once(tmp_path):
    model = NeuralModel(save_tiny_model(tmp_path))
    before = model.network.tokens_read
    model.costs([("", "A b c d."), ("", "A b c e."), ("", "A b c d.")])
    assert model.network.tokens_read - before == len(["<s>", "A", "b", "c", "d", "e"])


def test_a_text_longer_than_the_model_takes_is_read_in_windows(tmp_path):
    network = NeuralModel(save_tiny_model(tmp_path)).network
    tokens = tuple(range(100))
    parts = [(tokens[:48], 1), (tokens[24:72], 24), (tokens[48:96], 24), (tokens[72:], 24)]
    assert network.costs([(tokens, 1)]) == pytest.approx([sum(network.costs(parts))], abs=1e-3)


def test_the_tokenizer_tells_which_words_take_a_capital(tmp_path):
    model = NeuralModel(save_tiny_model(tmp_path))
    assert [model.usual_case(w) for w in ("i", "philip", "man")] == ["I", "Philip", "man"]


def pickled(folder):
    import torch
    from safetensors.torch import load_file

    torch.save(load_file(folder / "model.safetensors"), folder / "pytorch_model.bin")
    (folder / "model.safetensors").unlink()


def configured(folder, **changes):
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | changes))


def with_code(folder):
    (folder / "own.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    own = {"AutoConfig": "own.Config", "AutoModelForCausalLM": "own.Model"}
    configured(folder, model_type="own", auto_map=own)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (pickled, "cannot be loaded"),
        (with_code, "cannot be loaded"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"cut"), "cannot be loaded"),
        (lambda folder: configured(folder, n_layer=3), "lacks weights"),
        (lambda folder: [file.unlink() for file in folder.glob("tokenizer*")], "tokenizer"),
        (lambda folder: save_tiny_model(folder, "bert"), "not causal"),
    ],
)
def test_an_unfit_folder_is_refused(tmp_path, spoil, cause):
    save_tiny_model(tmp_path)
    spoil(tmp_path)
    with pytest.raises(InputError, match=cause) as refusal:
        NeuralModel(str(tmp_path))
    assert refusal.value.path == str(tmp_path)
    assert not (tmp_path / "ran").exists()
