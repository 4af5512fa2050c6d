"""Error rates, significance, sweeps and the report on two systems."""
