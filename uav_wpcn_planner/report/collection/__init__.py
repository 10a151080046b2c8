"""Pictures of a collecting flight, and of trials of one."""
