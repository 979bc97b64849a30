"""Files and folders to grids of raw cells, whatever their format."""
