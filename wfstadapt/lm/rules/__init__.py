"""From the rules of a grammar to a distribution over sentences."""
