"""Do the solver's error bars hold? Seeded problems with known answers: `python -m validation.calibration`."""
