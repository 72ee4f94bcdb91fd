"""Statistics on arrays: regression, polynomials and Gaussian processes. It knows nothing of problems or files."""
