"""`adapt --recognizer`. It knows no kind by name."""
