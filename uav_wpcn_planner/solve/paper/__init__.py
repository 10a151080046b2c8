"""The three methods of the paper."""
