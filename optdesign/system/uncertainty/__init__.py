"""The scatter of inputs, and the statistics of outputs."""
