"""`decode`: its options, its tuning and its outputs."""
