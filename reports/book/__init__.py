"""The tonnage book, as a PDF."""
