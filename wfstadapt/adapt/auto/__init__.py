"""The choices of `adapt --auto`, each made by perplexity on text that no model has seen."""
