"""Published correlations, each a record with its source and tested ranges."""
