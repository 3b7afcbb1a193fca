"""Life tables and the values that follow from them."""
