"""A collector at a site: its hours, its load and the yearly sums."""
