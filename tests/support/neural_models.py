"""Tiny random causal models, and their costs by the plainest means."""

from peers import python_peer

_SMALL = {"vocab_size": 300, "bos_token_id": 0, "eos_token_id": 0, "initializer_range": 0.3}
_CONFIGS = {
    "gpt2": {"n_embd": 16, "n_layer": 2, "n_head": 2, "n_positions": 48},
    "llama": {
        **{"hidden_size": 16, "intermediate_size": 16},
        **{"num_hidden_layers": 2, "num_attention_heads": 2},
    },
    "bloom": {"hidden_size": 16, "n_layer": 1, "n_head": 2},
    "bert": {
        **{"hidden_size": 16, "intermediate_size": 16},
        **{"num_hidden_layers": 1, "num_attention_heads": 2},
    },
}
_TEXT = ["a b c d e f. A b. so I met Philip and I left, said Philip to the man"] * 3


def save_tiny_model(folder, kind="gpt2"):
    torch = python_peer("torch")
    transformers = python_peer("transformers")
    from tokenizers import ByteLevelBPETokenizer

    torch.manual_seed(0)
    config = transformers.AutoConfig.for_model(kind, **_SMALL, **_CONFIGS[kind])
    transformers.AutoModelForCausalLM.from_config(config).save_pretrained(folder)
    pieces = ByteLevelBPETokenizer()
    pieces.train_from_iterator(_TEXT, 300, special_tokens=["<|endoftext|>"], show_progress=False)
    pieces.save(str(folder / "tokenizer.json"))
    transformers.PreTrainedTokenizerFast(
        tokenizer_file=str(folder / "tokenizer.json"), bos_token="<|endoftext|>"
    ).save_pretrained(folder)
    return str(folder)


def plain_scorer(folder):
    """cost(text, prompt), by the library's own loss on one sentence."""
    import torch
    import transformers

    network = transformers.AutoModelForCausalLM.from_pretrained(folder).eval()
    tokenizer = transformers.AutoTokenizer.from_pretrained(folder)

    def cost(text, prompt=""):
        given = [0, *tokenizer.encode(prompt, add_special_tokens=False)]
        ids = [0, *tokenizer.encode(f"{prompt} {text}".strip(), add_special_tokens=False)]
        labels = [-100] * len(given) + ids[len(given) :]
        with torch.no_grad():
            loss = network(torch.tensor([ids]), labels=torch.tensor([labels])).loss
        return float(loss) * (len(ids) - len(given))

    return cost
