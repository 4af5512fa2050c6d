"""Written text as the words that a speaker would say."""
