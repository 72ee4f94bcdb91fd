"""The checks that refuse an unsound search, and the notes on results."""
