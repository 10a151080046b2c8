"""A plan for other programs: a mission, a map and a timetable."""
