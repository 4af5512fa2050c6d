"""The commands behind the scripts of a Kaldi recipe."""
