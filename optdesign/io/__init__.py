"""Reading users' tables and weather files."""
