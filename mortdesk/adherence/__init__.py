"""Actual against expected, the tests of adherence, and credibility."""
