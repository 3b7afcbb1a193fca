"""Results laid out once as tables and charts, for the window, terminal and report."""
