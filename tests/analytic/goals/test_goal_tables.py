"""Tables 1 to 4: the right figures, and the sign that reproduces the printed ones."""

import pytest

from analytic.goals import printed, tables
from analytic.goals.printed_tables import BREAK_EVEN, CELLS, REDUCTIONS


@pytest.mark.parametrize("theta", BREAK_EVEN)
def test_the_flipped_sign_reproduces_table_1(theta):
    for reduction, figure in zip(REDUCTIONS, BREAK_EVEN[theta], strict=True):
        plan = tables.break_even(tables.illustration(theta, reduction), printed.cost_ratio)
        assert 100 * plan.ruin_probability(plan.x0) == pytest.approx(figure, abs=0.01)


@pytest.mark.parametrize("reduction", CELLS)
def test_the_flipped_sign_reproduces_tables_2_to_4(reduction):
    for (ruin, theta), figures in CELLS[reduction].items():
        plan = tables.with_ruin_probability(tables.illustration(theta, reduction), ruin / 100)
        cell = tables.cell(plan, printed.cost_ratio)
        if figures is None:
            assert cell.ratio_percent > 100
            continue
        assert (cell.ratio_percent, cell.exit_time) == pytest.approx(
            (figures.ratio_percent, figures.exit_time), abs=0.01
        )
        assert cell.k == pytest.approx(figures.k, abs=1e-4)
        assert cell.exposure == pytest.approx(figures.exposure, abs=1.5e-4)


@pytest.mark.parametrize(
    ("theta", "reduction", "ruin"), [(0.2, 0.05, 1.025), (0.3, 0.2, 1.230), (0.4, 0.3, 0.347)]
)
def test_right_break_even_probabilities_match_the_references(theta, reduction, ruin):
    plan = tables.break_even(tables.illustration(theta, reduction))
    assert 100 * plan.ruin_probability(plan.x0) == pytest.approx(ruin, abs=5e-4)


@pytest.mark.parametrize(
    ("theta", "reduction", "ruin", "ratio"),
    [(0.3, 0.05, 1.5, 27.04), (0.35, 0.1, 5, 0.68), (0.25, 0.2, 1, 134.52)],
)
def test_right_cost_ratios_match_the_references(theta, reduction, ruin, ratio):
    plan = tables.with_ruin_probability(tables.illustration(theta, reduction), ruin / 100)
    assert tables.cell(plan).ratio_percent == pytest.approx(ratio, abs=5e-3)
