"""Reading what a problem file holds, with one module for each section."""
