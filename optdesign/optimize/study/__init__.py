"""Running a search, storing it, resuming it and exporting it."""
