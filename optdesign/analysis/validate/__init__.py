"""Comparing optdesign with published values."""
