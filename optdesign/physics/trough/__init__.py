"""The parabolic-trough receiver."""
