"""Expression trees: parsed from a whitelist, evaluated on arrays, never executed as code."""
