"""The costs of token sequences under a causal network, with each shared prefix read once."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.lm.neural.loading import NAME_A_MODEL
from wfstadapt.lm.neural.token_trees import Tokens, TokenTree, token_trees

Query = tuple[Tokens, int]
"""A sequence, and how many of its first tokens are given and cost nothing: at least one."""

# The tokens of one pass. Fewer would wait for memory; with more, attention starts to cost.
_PASS_TOKENS = 384
_LIMITS = ("max_position_embeddings", "max_seq_len", "sliding_window", "window_size")
_PROBES: list[Query] = [((1, 2, 3, 4, 5), 1), ((1, 2, 5, 3), 1), ((1, 4, 2, 2, 3), 2)]


class CausalNetwork:
    def __init__(self, module: Any) -> None:
        self._module = module
        config = module.config.get_text_config()
        limits = (getattr(config, name, None) for name in _LIMITS)
        self.width = min([_PASS_TOKENS, *(x for x in limits if isinstance(x, int) and x > 1)])
        self._picks_rows = "logits_to_keep" in inspect.signature(module.forward).parameters
        self.tokens_read = 0
        self._check_causal()
        self.reads_trees = self._agrees_on_trees()
        """False if it has no use for a mask and positions, as with ALiBi or a recurrent network."""

    def _check_causal(self) -> None:
        import torch

        with torch.inference_mode():
            logits = self._module(input_ids=torch.tensor([[1, 2, 3], [1, 4, 5]])).logits
        if not torch.allclose(logits[0, 0], logits[1, 0], atol=1e-4):
            raise InputError("the model looks ahead, so it is not causal", NAME_A_MODEL)

    def _agrees_on_trees(self) -> bool:
        expected = dict(self._in_rows(_PROBES))
        try:
            found = dict(self._in_trees(_PROBES))
        except Exception:  # Each architecture refuses the mask in its own way.
            return False
        return all(abs(found[query] - cost) < 1e-3 for query, cost in expected.items())

    def costs(self, queries: Sequence[Query]) -> list[float]:
        """-ln P of each query's tokens, after those that are given."""
        windows = [list(self._windows(*query)) for query in queries]
        distinct = list(dict.fromkeys(window for parts in windows for window in parts))
        found = dict((self._in_trees if self.reads_trees else self._in_rows)(distinct))
        return [sum(found[window] for window in parts) for parts in windows]

    def _windows(self, tokens: Tokens, given: int) -> Iterator[Query]:
        """A sequence that is too long is read in windows that overlap by half."""
        begin = 0 if len(tokens) <= self.width else max(0, given - self.width // 2)
        while given < len(tokens):
            yield tokens[begin : begin + self.width], given - begin
            given = begin + self.width
            begin = given - self.width // 2

    def _in_trees(self, queries: Sequence[Query]) -> Iterator[tuple[Query, float]]:
        givens: dict[Tokens, list[int]] = {}
        for tokens, given in queries:
            givens.setdefault(tokens, []).append(given)
        for tree in token_trees(list(givens), self.width):
            nodes = {
                (tokens, given): path[given - 1 :]
                for tokens, path in tree.paths.items()
                for given in givens[tokens]
            }
            wanted = np.unique(np.concatenate(list(nodes.values())))
            log_probs = self._read(tree, wanted.tolist())
            for (tokens, given), path in nodes.items():
                chosen = log_probs[np.searchsorted(wanted, path), tokens[given:]]
                yield (tokens, given), -float(chosen.sum(dtype=float))

    def _read(self, tree: TokenTree, wanted: list[int]) -> Any:
        """ln P of each token after each of the `wanted` nodes."""
        import torch

        self.tokens_read += len(tree.token)
        mask = torch.where(torch.from_numpy(tree.visible()), 0.0, torch.finfo(torch.float32).min)
        # The output layer is a third of a small model, and a prompt has no need of it.
        rows = {"logits_to_keep": torch.tensor(wanted)} if self._picks_rows else {}
        with torch.inference_mode():
            logits = self._module(
                input_ids=torch.tensor([tree.token]),
                position_ids=torch.tensor([tree.depth]),
                attention_mask=mask[None, None],
                use_cache=False,
                **rows,
            ).logits[0]
            return (logits if rows else logits[wanted]).log_softmax(-1).numpy()

    def _in_rows(self, queries: Sequence[Query]) -> Iterator[tuple[Query, float]]:
        """Plain batches. Padding comes last, where a causal network does not see it."""
        import torch

        waiting = sorted(queries, key=lambda query: -len(query[0]))
        while waiting:
            length = len(waiting[0][0])
            size = max(1, _PASS_TOKENS // length)
            batch, waiting = waiting[:size], waiting[size:]
            rows = [tokens[:-1] + (1,) * (length - len(tokens)) for tokens, _ in batch]
            self.tokens_read += len(rows) * (length - 1)
            with torch.inference_mode():
                logits = self._module(input_ids=torch.tensor(rows), use_cache=False).logits
                log_probs = logits.log_softmax(-1).numpy()
            for row, (tokens, given) in zip(log_probs, batch, strict=True):
                chosen = row[np.arange(given - 1, len(tokens) - 1), tokens[given:]]
                yield (tokens, given), -float(chosen.sum(dtype=float))
