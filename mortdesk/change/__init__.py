"""The analysis of change in A/E between two investigations."""
