"""Coordinate systems and map files."""
