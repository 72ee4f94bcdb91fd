"""Reading weather files, and checking them against the sun's position."""
