"""Actuarial mortality investigations."""
