"""The files of back-off models and of counts."""
