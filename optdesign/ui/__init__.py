"""What a user sees: the command line, the web pages and the figures."""
