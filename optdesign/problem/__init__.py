"""A problem maps a table of designs to a table of results."""
