"""The pointwise optimisation inside an HJB equation."""
