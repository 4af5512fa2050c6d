"""The first pass of a CTC model, composed with any language model as it runs."""
