"""Vosk's recognisers: with one graph, or with a pair that is composed while decoding."""
