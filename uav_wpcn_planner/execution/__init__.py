"""Flying a plan on any vehicle, without ROS."""
