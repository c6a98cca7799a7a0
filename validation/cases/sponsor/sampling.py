"""Monte Carlo of the paper's plan: its terminal wealth and contributions along paths of the shadow price."""

from dataclasses import replace

from analytic.sponsor import Sponsor, optimum
from pdesolve import Objective, Problem, Simulation
from validation.case import Run, Witness, derive
from validation.cases.sponsor import pricing


def _under_the_plan(p: Sponsor, name: str) -> Problem:
    y = float(optimum.shadow_price(p, 0, p.W0))
    if name != "expected_disutility":
        return pricing.definition(p, name, y)
    # Real-world paths rarely meet the states in which the sponsor pays most. Risk-neutral ones do, and
    # their likelihood ratio is the first shadow price over the current one.
    weighted = Objective(running=f"{y!r}/y*k*contribution**theta/theta", discount="r")
    return replace(pricing.definition(p, "present_value", y), objective=weighted)


def mean(run: Run[Sponsor], name: str) -> Simulation:
    """One of the paper's definitions, simulated from the plan's own shadow price."""
    return run.simulate(_under_the_plan, name, paths=40_000, steps=32)


def value(run: Run[Sponsor]) -> Witness:
    """The objective (1)."""
    parts = mean(run, "expected_utility"), mean(run, "expected_disutility")
    return derive(lambda utility, disutility: utility - disutility, *parts)
