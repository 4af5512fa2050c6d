"""From written documents to spoken words, and from words to pronunciations."""
