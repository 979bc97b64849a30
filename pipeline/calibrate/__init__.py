"""Logs to one point a run, and points to resistance, cold and adhesion fits."""
