"""A/E on several factors at once: a Poisson model of deaths against a standard."""
