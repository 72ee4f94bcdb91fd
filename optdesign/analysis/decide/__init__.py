"""Choosing one design from a front, and explaining that choice."""
