"""Notices about the effort that a locomotive is given."""

TEXTS: dict[str, tuple[str, str]] = {}
