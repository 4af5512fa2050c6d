"""Kaldi's tables: specifiers, archives, scp files and matrices."""
