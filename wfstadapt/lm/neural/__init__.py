"""Pretrained causal language models, which score whole sentences."""
