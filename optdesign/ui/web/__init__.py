"""The study as a page for a browser."""
