"""The product's version, and the version of what it stores."""

PRODUCT_VERSION = "0.1.0"
FORMAT_VERSION = 1
