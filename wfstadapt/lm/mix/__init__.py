"""Linear and log-linear interpolation, at run time or merged."""
