"""Data: the records, grouped figures or census counts, read and checked."""
