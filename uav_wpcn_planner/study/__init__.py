"""Studies over many plans: sweeps, and the figures of the paper."""
