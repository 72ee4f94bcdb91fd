"""Analyses of a problem or a study. Each builds designs, solves them and summarises them."""
