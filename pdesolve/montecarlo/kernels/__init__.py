"""The compiled part of a simulation. It interprets the coefficients, so no problem compiles anything."""
