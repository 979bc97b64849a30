"""Mending a store after a kill, a restore or damage."""
