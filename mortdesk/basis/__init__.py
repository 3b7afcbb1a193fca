"""Setting a basis: percentages by segment, and the checks on the rates that result."""
