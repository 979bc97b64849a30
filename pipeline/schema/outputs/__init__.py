"""The views that a release publishes, and their rows as records."""
