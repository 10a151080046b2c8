"""The simulated world: sensors, channel and vehicle."""
