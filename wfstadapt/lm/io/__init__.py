"""Back-off models to and from their files."""
