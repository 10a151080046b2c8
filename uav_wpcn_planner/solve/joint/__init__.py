"""The joint method: route, timing and allocation improved together."""
