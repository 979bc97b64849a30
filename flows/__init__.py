"""The order of the stages, run directly or through Prefect. Internal."""
