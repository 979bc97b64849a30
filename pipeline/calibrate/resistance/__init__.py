"""The mixed model of the cars' resistance, and each section's line from it."""
