"""PocketSphinx: its folder, its dictionary and its stock client."""
