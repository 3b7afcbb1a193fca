"""Standard tables and their file formats."""
