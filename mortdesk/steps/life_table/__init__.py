"""Life table."""
