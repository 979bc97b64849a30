"""The tables that people give Drawbar, and their rows as records."""
