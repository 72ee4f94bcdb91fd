"""Tools for designs that take hours to run: plans, response surfaces and the next runs."""
