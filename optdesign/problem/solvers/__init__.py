"""The solvers other than a collector: a user's function, program or response surface."""
