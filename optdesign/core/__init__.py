"""Errors, quantities, units, formulas and safe file access."""
