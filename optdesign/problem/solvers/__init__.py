"""The solvers that are no collector: a user's function, program or response surface."""
