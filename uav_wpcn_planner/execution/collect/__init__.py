"""Staying until the data is in: one flight that adapts to what it hears."""
