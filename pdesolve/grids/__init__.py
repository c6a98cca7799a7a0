"""Grids: coordinates, nested lattices, stencil weights and interpolation."""
