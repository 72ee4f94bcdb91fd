"""The command line, which is the only part of the package that prints.

Heavy libraries are imported inside the commands, so that `optdesign --help` answers at once. The
docstring of a command is its help text.
"""
