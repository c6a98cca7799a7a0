"""A problem file that is quick to sweep."""

import pytest

SQUARE = """
format = 1
title = "Mean square of a price in $, not $^$"
horizon = "T"

[parameters]
T = 1
sigma = 0.2
slip = 0

[states.x]
start = 2
domain = [0, inf]
noise = { W = "sigma*x" }

[objective]
terminal = "x**2"

[claim]
value = "x**2*exp((sigma**2 + slip)*(T - t))"
"""


@pytest.fixture
def square(tmp_path):
    path = tmp_path / "square.toml"
    path.write_text(SQUARE)
    return path
