"""The Study that holds every choice, and running it."""
