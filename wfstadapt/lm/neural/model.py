"""A pretrained causal model as a judge of sentences."""

from collections.abc import Sequence
from functools import cache

from wfstadapt.errors import InputError, error_context
from wfstadapt.lm.neural.loading import NAME_A_MODEL, load_pretrained
from wfstadapt.lm.neural.network import CausalNetwork, Query
from wfstadapt.lm.neural.token_trees import Tokens

# Tokenizers number their pieces roughly from the commonest, so a far lower id is a commoner piece.
_FAR_LOWER = 3


class NeuralModel:
    """It is no LanguageModel: its states never merge, so it scores hypotheses and not lattices."""

    def __init__(self, name: str) -> None:
        module, self._tokenizer = load_pretrained(name)
        with error_context(name):
            self.network = CausalNetwork(module)
            marks = self._tokenizer.bos_token_id, self._tokenizer.eos_token_id
            starts = [*(mark for mark in marks if mark is not None), *self._encode("\n")]
            if not starts:
                raise InputError("the tokenizer has no token to start a text", NAME_A_MODEL)
        self._start: int = starts[0]
        self.usual_case = cache(self._usual_case)

    def _encode(self, text: str) -> Tokens:
        encoded = self._tokenizer(text, add_special_tokens=False, split_special_tokens=True)
        return tuple(encoded.input_ids)

    def _usual_case(self, word: str) -> str:
        """With a capital if the tokenizer knows the word better so, as it does `I` and names."""
        capital = word[:1].upper() + word[1:]
        plain, other = self._encode(f" {word}"), self._encode(f" {capital}")
        if not plain or not other:
            return word
        return capital if (len(other), _FAR_LOWER * other[0]) < (len(plain), plain[0]) else word

    def query(self, prompt: str, text: str) -> Query:
        """The end of `prompt` is given, up to half a pass, and `text` goes on from it."""
        given = self._encode(prompt)[-(self.network.width // 2) :]
        joint = " " if given else ""
        return (self._start, *given, *self._encode(joint + text)), 1 + len(given)

    def costs(self, texts: Sequence[tuple[str, str]]) -> list[float]:
        """For each pair of a prompt and a text, -ln P of the text after the prompt."""
        return self.network.costs([self.query(*pair) for pair in texts])
