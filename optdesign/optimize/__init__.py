"""Searching a problem, and the study that stores the search."""
