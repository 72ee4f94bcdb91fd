"""One steady state of a collector, with its array, its fan and its flow control."""
