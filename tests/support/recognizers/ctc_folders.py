"""Made-up CTC recognisers, laid out as published ones are.

An ONNX network here ignores the sound: it gives the rows of a script, as many as the audio is long.
"""

import json

import numpy as np
import soundfile
from ctc_outputs import LETTERS, frames, write_vocab
from peers import python_peer

RATE = 16000


def noise(path, seconds=2.0):
    samples = np.random.default_rng(0).uniform(-0.3, 0.3, int(seconds * RATE))
    soundfile.write(path, samples, RATE)
    return path


def script(said, names, blank=0):
    """Each token for a frame, and then a blank. Of a pair, the first is a little likelier."""
    rows = []
    for token in said:
        first, *others = map(names.index, token if isinstance(token, tuple) else [token])
        row = frames([(first, *others), blank], len(names))
        row[0, others] -= 0.5
        rows.append(row)
    return np.concatenate(rows)


def _network(path, rows, inputs, outputs, nodes, constants, metadata):
    """`nodes` give `first` and `count`, the rows that become the first output."""
    onnx = python_peer("onnx")
    helper = onnx.helper
    nodes = [
        *nodes,
        ("Add", ["first", "count"], "end"),
        ("Range", ["first", "end", "one"], "all"),
        ("Min", ["all", "last"], "some"),
        ("Gather", ["rows", "some"], "matrix"),
        ("Unsqueeze", ["matrix", "axis"], "scores"),
    ]
    constants = {"rows": rows, "last": len(rows) - 1, "one": 1, "axis": [0], **constants}

    def declared(values):
        kinds = {"f": onnx.TensorProto.FLOAT, "i": onnx.TensorProto.INT64}
        return [helper.make_tensor_value_info(n, kinds[k], shape) for n, k, shape in values]

    graph = helper.make_graph(
        [helper.make_node(kind, given, [result]) for kind, given, result in nodes],
        "script",
        declared(inputs),
        declared([("scores", "f", [1, "rows", rows.shape[1]]), *outputs]),
        [onnx.numpy_helper.from_array(np.array(v), name) for name, v in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, {name: str(value) for name, value in metadata.items()})
    onnx.save(model, path)


def _whole_network(path, rows, inputs, axis, stride, metadata):
    nodes = [
        ("Shape", [inputs[0][0]], "shape"),
        ("Gather", ["shape", "time"], "length"),
        ("Div", ["length", "stride"], "count"),
        ("Unsqueeze", ["count", "axis"], "lengths"),
    ]
    constants = {"first": 0, "time": axis, "stride": stride}
    _network(path, rows, inputs, [("lengths", "i", [1])], nodes, constants, metadata)


def _streaming_zipformer(path, rows):
    states = [f"state{n}" for n in range(7)]
    sizes = ("encoder_dims", "query_head_dims", "value_head_dims", "num_heads", "left_context_len")
    metadata = dict.fromkeys(sizes, 4) | {"num_encoder_layers": 1, "cnn_module_kernels": 3}
    _network(
        path,
        rows,
        [("x", "f", [1, 45, 80]), *((name, "f", None) for name in states), ("done", "i", [1])],
        [*((f"new_{name}", "f", None) for name in states), ("new_done", "i", [1])],
        [
            *(("Identity", [name], f"new_{name}") for name in states),
            ("Squeeze", ["done"], "first"),
            ("Add", ["done", "count"], "new_done"),
        ],
        {"count": 8},
        metadata | {"model_type": "zipformer2", "T": 45, "decode_chunk_len": 32},
    )


def sherpa_folder(folder, model_type, names, rows):
    """A row lasts 40 ms."""
    folder.mkdir()
    (folder / "tokens.txt").write_text("".join(f"{name} {n}\n" for n, name in enumerate(names)))
    if model_type == "zipformer2":
        _streaming_zipformer(folder / "model.onnx", rows)
        return folder
    is_nemo = model_type.startswith("EncDec")
    inputs = [("x", "f", [1, 80, "time"] if is_nemo else [1, "time", 80]), ("x_lens", "i", [1])]
    metadata = {"model_type": model_type, "vocab_size": len(names), "subsampling_factor": 4}
    _whole_network(folder / "model.onnx", rows, inputs, 2 if is_nemo else 1, 4, metadata)
    return folder


def onnx_wav2vec2(folder, rows, names=LETTERS):
    """A row lasts 20 ms."""
    folder.mkdir()
    write_vocab(folder / "vocab.json", names)
    config = {"model_type": "wav2vec2", "architectures": ["Wav2Vec2ForCTC"]}
    features = {"feature_extractor_type": "Wav2Vec2FeatureExtractor", "sampling_rate": RATE}
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "preprocessor_config.json").write_text(json.dumps(features))
    _whole_network(folder / "model.onnx", rows, [("input_values", "f", [1, "time"])], 1, 320, {})
    return folder


def random_wav2vec2(folder):
    transformers, torch = python_peer("transformers"), python_peer("torch")
    folder.mkdir()
    tokenizer = transformers.Wav2Vec2CTCTokenizer(str(write_vocab(folder / "vocab.json")))
    features = transformers.Wav2Vec2FeatureExtractor()
    transformers.Wav2Vec2Processor(features, tokenizer).save_pretrained(folder)
    config = transformers.Wav2Vec2Config(
        vocab_size=len(LETTERS),
        hidden_size=16,
        num_hidden_layers=1,
        num_attention_heads=2,
        intermediate_size=16,
        conv_dim=[8] * 7,
        num_conv_pos_embeddings=4,
        num_conv_pos_embedding_groups=2,
    )
    torch.manual_seed(0)
    model = transformers.Wav2Vec2ForCTC(config)
    with torch.no_grad():
        model.lm_head.weight *= 100
        # It never gives <s>, </s> or <unk>, and often a blank or a space.
        model.lm_head.bias[:5] = torch.tensor([10, -99, -99, -99, 10])
    model.save_pretrained(folder)
    return folder
