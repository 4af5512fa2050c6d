"""Sentences, tables, data folders and transcripts."""
