"""Closed forms and exact structural measures. Nothing here imports an engine."""
