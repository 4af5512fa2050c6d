"""Audio: which utterances there are, their samples, and where to cut them."""
