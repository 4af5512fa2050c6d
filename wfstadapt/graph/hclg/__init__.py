"""Decoding graphs for Kaldi's acoustic models."""
