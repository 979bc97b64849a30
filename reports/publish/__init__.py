"""Writing a release's reports, in the store or elsewhere."""
