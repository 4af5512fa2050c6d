"""Lists of words, phrases, tokens, pronunciations and weights."""
