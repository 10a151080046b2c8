"""The `uav-wpcn` command: one file for each of its commands."""
