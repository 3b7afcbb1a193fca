"""Graduate."""
