"""Estimation that every kind of fit shares: the solver, design matrices and covariance."""
