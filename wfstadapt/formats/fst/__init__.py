"""OpenFst's transducers and symbol tables."""
