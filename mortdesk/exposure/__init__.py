"""Age definitions and exposed to risk, exact and by census."""
