"""`Problem`, with its design space, solvers and checks, and the readers of users' designs."""
