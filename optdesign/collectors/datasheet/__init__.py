"""A collector that is known only by its test coefficients."""
