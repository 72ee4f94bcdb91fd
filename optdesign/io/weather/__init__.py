"""Weather files, checked against the sun."""
