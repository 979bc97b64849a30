"""The product's version, and the version of what it stores."""

PRODUCT_VERSION = "0.3.0"
FORMAT_VERSION = 3

_CORRECTING_VERSIONS = ("0.2.0", "0.3.0")
"""Those that rate the same inputs otherwise than the one before."""


def corrections_since(version: str) -> set[str]:
    def numbers(text: str) -> list[int]:
        return [int(part) for part in text.split(".")[:3]]

    return {later for later in _CORRECTING_VERSIONS if numbers(later) > numbers(version)}
