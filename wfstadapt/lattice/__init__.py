"""Rescoring, paths and posteriors."""
