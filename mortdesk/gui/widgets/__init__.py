"""The parts that pages are made of: theme, forms, tables, charts and exhibits."""
