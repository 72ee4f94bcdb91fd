"""The glazed liquid collector of sheet and risers."""
