"""Survival curves, k-sample tests, regressions and transition intensities."""
