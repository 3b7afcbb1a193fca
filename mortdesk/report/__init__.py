"""The Excel report, and re-performing it."""
