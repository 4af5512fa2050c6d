"""Bytes in and out: files, pipes, encodings, and writing whole or not at all."""
