"""Matplotlib figures of finished results."""
