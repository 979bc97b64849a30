"""Reduced runs, trials and tests to resistance, cold, effort and adhesion."""
