"""Project files: a study saved with its results."""
