"""A seeded generator of simulated railways whose truth is known."""
