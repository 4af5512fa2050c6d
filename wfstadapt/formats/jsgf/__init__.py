"""Grammars in the JSpeech Grammar Format."""
