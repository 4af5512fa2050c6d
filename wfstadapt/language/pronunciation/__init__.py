"""Pronunciations of new words, learned from the recogniser's own lexicon."""
