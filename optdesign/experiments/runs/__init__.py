"""When a design costs hours: plans, response surfaces and the next runs."""
