"""Logs to stretches of track: screened, placed on the line, and condensed to what each run measured."""
