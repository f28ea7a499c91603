"""Studies that compare designs on shared random numbers: size, compare, sweep and protect."""
