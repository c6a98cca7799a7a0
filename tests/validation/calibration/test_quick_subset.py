"""The solver's bars on one problem from each group of families."""

import pytest
from typer.testing import CliRunner

from validation.calibration.__main__ import app
from validation.calibration.families import FAMILIES
from validation.calibration.study import run_study
from validation.calibration.summary import line
from validation.calibration.trial import Trial

FIRST_OF_GROUP = {name.partition("/")[0]: name for name in reversed(FAMILIES)}


@pytest.mark.parametrize("family", FIRST_OF_GROUP.values())
def test_the_bars_hold_the_known_value_and_controls(family):
    # The budget is generous so that a busy machine cannot change the result.
    (outcome,) = run_study([Trial(family)], seconds=300)
    assert outcome.converged, line(outcome)
    assert all(each.covered for each in (outcome.value, *outcome.controls.values())), line(outcome)


def test_the_command_prints_a_line_a_problem_and_a_summary():
    result = CliRunner().invoke(app, ["--family", "vasicek-bond", "--count", "3", "--processes", "2"])
    assert result.output.count("bonds/vasicek-bond #") == 3
    assert "| all | 3/3 (100.0%)" in result.output
