"""A system: a collector or another solver, with its year, costs, formulas and statistics."""
