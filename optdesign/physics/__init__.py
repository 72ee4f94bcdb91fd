"""Collector models: pure functions from arrays to arrays, in SI units with angles in degrees."""
