"""Values or verdicts of a model or a problem file over many parameters. See docs/sweeps.md."""

from validation.sweep.files import save
from validation.sweep.plot import plot
from validation.sweep.run import sweep

__all__ = ["plot", "save", "sweep"]
