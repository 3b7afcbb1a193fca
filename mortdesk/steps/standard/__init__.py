"""Standard table."""
