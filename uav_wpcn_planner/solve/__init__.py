"""The planning methods, and the parts that they share."""
