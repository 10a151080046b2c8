"""Plan the flight of a drone that charges ground sensors by radio and collects their data."""
