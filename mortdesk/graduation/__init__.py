"""Formulae, relations to a standard table, smoothers, and their fitting."""
