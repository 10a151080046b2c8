"""The relaxed optimum, and the proof that no plan passes it."""
