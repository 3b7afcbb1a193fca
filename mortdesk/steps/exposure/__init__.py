"""Exposure: deaths and exposed to risk."""
