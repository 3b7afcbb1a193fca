"""Compare: actual against expected, and the tests."""
