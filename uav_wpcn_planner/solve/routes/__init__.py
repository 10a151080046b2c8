"""The order in which to visit places."""
