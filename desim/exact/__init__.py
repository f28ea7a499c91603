"""Closed forms. Nothing here imports an engine."""
