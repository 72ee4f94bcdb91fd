"""Users' tables and weather files."""
