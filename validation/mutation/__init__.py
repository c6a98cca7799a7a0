"""The study that shows that the checks can fail: `python -m validation.mutation`."""
