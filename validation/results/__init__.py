"""What a run found, as `results.json` stores it."""

from validation.results.records import CheckResult, ModelResult, Results

__all__ = ["CheckResult", "ModelResult", "Results"]
