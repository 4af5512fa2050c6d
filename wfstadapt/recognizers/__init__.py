"""Published recognisers: one module or package for each kind, and audio."""
