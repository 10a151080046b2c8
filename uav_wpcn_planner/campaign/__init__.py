"""A field split into sorties, given to vehicles and timed."""
