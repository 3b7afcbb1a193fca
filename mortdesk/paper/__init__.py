"""The paper: a study in a few pages, for Word or as a PDF."""
