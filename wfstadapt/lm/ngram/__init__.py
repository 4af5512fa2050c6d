"""The back-off model: estimating, smoothing and pruning it."""
