"""The reports of size, compare, sweep and protect."""
