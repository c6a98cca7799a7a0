"""A runner for the command line, and a small model whose witnesses are quadratures."""

import json
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest

from analytic.errors import InexactFormulaWarning, require
from validation import catalogue
from validation.case import Check, Convergence, Erratum, Figure, Model, Quantity, Table, Witness
from validation.cli import main


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda token: pytest.fail(f"{token} is not JSON"))


@pytest.fixture
def pdeverify(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@dataclass(frozen=True)
class Annuity:
    rate: float = 0.05
    T: float = 10

    def __post_init__(self):
        require(0 < self.rate <= 1, f"rate must lie in (0, 1], not {self.rate}")


def annuity(p, t=0.0):
    if p.T > 100:
        warnings.warn("nobody lives that long", InexactFormulaWarning, stacklevel=1)
    return (1 - np.exp(-p.rate * (p.T - t))) / p.rate


def trapezoids(run, t=0.0):
    steps = [1 / 200, 1 / 400, 1 / 800]
    nodes = [np.linspace(0, run.p.T - t, round(1 / step) + 1) for step in steps]
    values = [np.trapezoid(np.exp(-run.p.rate * s), s, axis=0) for s in nodes]
    best = values[2] + (values[2] - values[1]) / 3
    study = None if np.ndim(t) else Convergence(steps, values, best, 2.0)
    return Witness(best, np.abs(values[2] - values[1]), label="trapezoids", convergence=study)


def random_times(run):
    draws = run.p.T * np.exp(-run.p.rate * run.p.T * np.random.default_rng(run.seed).random(run.paths(4000)))
    return Witness(draws.mean(), 3.29 * draws.std() / math.sqrt(draws.size))


TIMES = np.linspace(0, 1, 9)
OVER_TIME = Check("over time", formula=annuity, numeric=lambda run: trapezoids(run, TIMES).at(t=TIMES))
ANNUITY = Model(
    "annuity",
    "A continuous annuity",
    source="A textbook",
    defaults=Annuity(),
    mathematics={"Value": r"a(t) = \frac{1 - e^{-r(T - t)}}{r}, \qquad r < 1"},
    quantities=[
        Quantity("value", "The price $a(0)$", analytic=annuity, numeric=trapezoids, mc=random_times),
        Quantity("perpetuity", "The limit", analytic=lambda p: 1 / p.rate),
    ],
    checks=lambda p: [
        OVER_TIME,
        replace(OVER_TIME, name="double rate", at=lambda p: replace(p, rate=2 * p.rate), level="full"),
    ],
    errata=[
        Erratum(
            "sign",
            place="(1)",
            printed="$e^{rT}$",
            corrected="$e^{-rT}$",
            check=Check("", formula=annuity, numeric=trapezoids),
            misprint=lambda p: (math.exp(p.rate * p.T) - 1) / p.rate,
        ),
        Erratum("spelling", place="Title", printed="anuity", corrected="annuity"),
    ],
    exhibits=[
        Table("Prices", ["$t$", "price"], lambda run: [[t, annuity(run.p, t)] for t in TIMES]),
        Figure("Price", lambda run, figure: figure.subplots().plot(TIMES, annuity(run.p, TIMES))),
    ],
)


@pytest.fixture
def annuity_model(monkeypatch):
    """Makes the annuity the whole catalogue. Call it to replace parts of the declaration."""

    def install(**changes):
        model = replace(ANNUITY, **changes)
        monkeypatch.setattr(catalogue, "_packages", lambda: ["annuity"])
        monkeypatch.setattr(catalogue, "_declared", lambda package: [model])
        return model

    install()
    return install
