"""Grids of cells to typed rows in Drawbar's units."""
