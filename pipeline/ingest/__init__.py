"""People's files to typed, validated tables."""
