"""Mergeable tallies, estimates with intervals, and the Result object."""
