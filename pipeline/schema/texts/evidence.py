"""Notices about the trains that were observed, and what the ratings say of them."""

TEXTS: dict[str, tuple[str, str]] = {}
