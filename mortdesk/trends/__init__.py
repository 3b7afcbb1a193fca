"""Mortality over time: a trend, forecasts by stochastic models, and convergence."""
