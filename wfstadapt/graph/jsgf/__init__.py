"""A JSGF grammar as a language model, and its G."""
