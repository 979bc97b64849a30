"""What to test or change next, by the tonnes that it would gain."""
