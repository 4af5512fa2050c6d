"""`fit`, with a command for each method."""
