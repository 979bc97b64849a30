"""The stages from files to releases. Internal: programs should import `drawbar`."""
