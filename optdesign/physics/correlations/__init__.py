"""Correlations: their record, their tested ranges, and how they combine into a passage's laws.

The shipped correlations that are too long for a formula are also here, as Python functions. The
"Notes" section of such a function's docstring is its equation, which reports and the reference
pages show.
"""
