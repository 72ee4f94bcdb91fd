"""The weather formats. Each labels time in its own way; all leave here with the instant that a row's sun belongs to."""
