"""Ground from elevation files, or from the sensors' own elevations."""
