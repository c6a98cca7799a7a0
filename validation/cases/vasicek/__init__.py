"""Witnesses that the two stochastic-rate papers share. This package declares no model of its own."""
