"""Roles, validation, reconciliation and duplicates."""
