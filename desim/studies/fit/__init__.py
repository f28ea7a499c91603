"""Distributions and rates from a log of past repairs or events."""
