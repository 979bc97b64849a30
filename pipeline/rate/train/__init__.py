"""Given trains against the ratings: `check`, `through` and the replay of observed trains."""
