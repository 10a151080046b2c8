"""From shares of time to entries that a radio can run."""
