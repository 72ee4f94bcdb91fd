"""The explorer: the report's page, with a search behind it."""
