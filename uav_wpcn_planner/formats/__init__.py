"""Files: scenarios, plans, sensor positions, zones, harvester curves and missions."""
