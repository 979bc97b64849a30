"""The dispatcher's page, which works offline: its figures in Python, and its check in JavaScript."""
