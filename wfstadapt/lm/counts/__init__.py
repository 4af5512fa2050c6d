"""Counting n-grams, in memory or in sorted runs on disk."""
