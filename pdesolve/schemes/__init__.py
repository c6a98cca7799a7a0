"""Schemes that solve a model on one grid."""
