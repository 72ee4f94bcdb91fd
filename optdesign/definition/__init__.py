"""A problem as the package sees it: a design space, an system, objectives and constraints."""
