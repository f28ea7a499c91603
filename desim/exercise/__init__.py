"""Tabletop exercises: the players' orders go into the SimPy model, and it answers."""
