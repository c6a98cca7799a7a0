"""Runs models' checks, each model from a fresh start, so that results do not depend on how work is split."""

from validation.runner.job import Job
from validation.runner.whole import verify

__all__ = ["Job", "verify"]
