"""Lattices and N-best lists, in Kaldi's and HTK's forms."""
