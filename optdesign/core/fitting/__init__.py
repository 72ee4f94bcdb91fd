"""Statistics on arrays: regression, polynomials and Gaussian processes.

Nothing here depends on problems or files.
"""
