"""How English says numbers, dates, symbols and abbreviations."""
