"""Campaigns laid over one another: a later one changes only what it states."""
