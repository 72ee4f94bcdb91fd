"""The release number."""

__version__ = "2.0.0"
YEAR = 2026  # of that release, for citing it
