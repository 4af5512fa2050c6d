"""A causal model and its tokenizer, from a folder or Hugging Face. Nothing of theirs is run."""

import os
from pathlib import Path
from typing import Any

from wfstadapt import parallel
from wfstadapt.errors import InputError

NAME_A_MODEL = (
    "Name a causal language model with safetensors weights and no code of its own, such as"
    " openai-community/gpt2, or its folder."
)


def load_pretrained(name: str) -> tuple[Any, Any]:
    """The network and the tokenizer. Only a `name` that is no local path may be downloaded."""
    is_folder = Path(name).is_dir()
    if not is_folder and (Path(name).exists() or name[:1] in "./~" or name.count("/") > 1):
        raise InputError("this is not a folder", NAME_A_MODEL, path=name)
    try:
        import torch
        import transformers
    except ImportError:
        raise InputError(
            "a neural model needs PyTorch and transformers", "Run `pip install torch transformers`."
        ) from None
    torch.set_num_threads(parallel.jobs())
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    # Or transformers would ask a web service to convert pickled weights.
    os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "1")
    source = {"trust_remote_code": False, "local_files_only": is_folder}
    try:
        network, loading = transformers.AutoModelForCausalLM.from_pretrained(
            name,
            use_safetensors=True,
            # It takes any mask, and overrides a configuration that names a kernel to download.
            attn_implementation="eager",
            output_loading_info=True,
            **source,
        )
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **source)
    except MemoryError:
        raise
    except Exception as error:
        # Each library has exception types of its own.
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise InputError(f"the model cannot be loaded: {cause}", NAME_A_MODEL, path=name) from None
    if missing := sorted(loading["missing_keys"]):
        raise InputError(f"the model lacks weights, as {missing[0]}", NAME_A_MODEL, path=name)
    # With no tokenizer files, transformers makes one that has only special tokens.
    has_words = len(tokenizer) > len(tokenizer.all_special_ids)
    if not has_words or tokenizer.vocab_size > network.get_input_embeddings().weight.shape[0]:
        mend = "Save the model's own tokenizer in the folder."
        raise InputError("the tokenizer is missing, or is another model's", mend, path=name)
    return network.float().eval(), tokenizer
