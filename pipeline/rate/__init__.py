"""Coefficients to limits, ratings and the check of one train."""
