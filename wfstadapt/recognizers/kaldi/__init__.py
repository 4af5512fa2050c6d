"""Kaldi's recognisers, and what Vosk's have in common with them."""
