"""What each stage of a run does. Stages pass paths, so any runner can call them."""
