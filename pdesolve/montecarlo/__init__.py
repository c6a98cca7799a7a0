"""Monte Carlo on the same problem that the grid solves. docs/monte-carlo.md has the method."""

from pdesolve.montecarlo.interval import SampleMean, sample_mean
from pdesolve.montecarlo.paths import sample_paths
from pdesolve.montecarlo.simulation import Simulation, simulate

__all__ = ["SampleMean", "Simulation", "sample_mean", "sample_paths", "simulate"]
