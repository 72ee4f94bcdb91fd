"""The command line: the only place that prints. Heavy libraries are imported inside the commands."""
