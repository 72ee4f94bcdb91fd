"""The physics that collector models share, as pure functions from arrays to arrays.

All values are in SI units, with angles in degrees.
"""
