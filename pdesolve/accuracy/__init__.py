"""Refinement, extrapolation and the error bar."""
