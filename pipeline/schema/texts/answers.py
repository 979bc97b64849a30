"""Notices that an answer about one train carries."""

TEXTS: dict[str, tuple[str, str]] = {}
