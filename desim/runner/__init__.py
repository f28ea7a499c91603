"""Replications in blocks, in this process or in a pool."""
