"""The workbook of a release, and the one that an engineer fills in."""
