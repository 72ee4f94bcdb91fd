"""The single-glazed, single-pass solar air heater."""
