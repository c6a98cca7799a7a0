"""The rules that turn findings into a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from validation.case import Check, Witness
from validation.case.adapters import as_witness
from validation.case.check import Formula, Verdict
from validation.verdicts import wording
from validation.verdicts.finding import DECISIVE_MISS, Finding

P = TypeVar("P")


@dataclass(frozen=True)
class Judgement:
    """A verdict, the sentence that explains it, and what each witness found.

    In a check with no formula, `subject` is the witness that took its place.
    """

    verdict: Verdict
    reason: str
    findings: Sequence[Finding]
    subject: Witness | None = None


def judge(check: Check[P], p: P, witnesses: Sequence[Witness]) -> Judgement:
    """Evaluate the formula and the residual at the run's parameters `p`, and hold them to the witnesses."""
    p = check.at(p) if check.at else p
    subject = None
    if check.formula:
        findings = [Finding(check, w, _claimed(check.formula, p, w)) for w in witnesses]
    elif witnesses:
        subject, *others = witnesses
        findings = [Finding(check, w, _real(subject.value), subject.error) for w in others]
    else:
        findings = []
    if check.residual:
        results = check.residual(p)
        for result in results if isinstance(results, Sequence) else [results]:
            findings.append(Finding(check, as_witness(result, "residual"), np.zeros(())))
    return Judgement(*_decide(check, findings, subject), findings, subject)


def _decide(check: Check[Any], findings: list[Finding], subject: Witness | None) -> tuple[Verdict, str]:
    residuals = [f for f in findings if f.witness.route == "residual"]
    measured = [f for f in findings if f not in residuals]
    if failed := [f for f in residuals if f.excludes]:
        return "refuted", wording.miss(failed[0])
    if subject and not subject.reliable:
        return "inconclusive", wording.weak(_alone(check, subject))
    if check.relation == "==":
        for one, other in combinations(measured, 2):
            if _contradict(one, other):
                return "inconclusive", wording.contradiction(one, other)
    if against := [f for f in measured if f.excludes]:
        strongest = max(against, key=lambda f: f.there(f.misses))
        if subject and check.relation == "==":
            return "inconclusive", wording.contradiction(_alone(check, subject), strongest)
        if subject and subject.route == "mc" and strongest.there(strongest.misses) <= DECISIVE_MISS:
            return "inconclusive", wording.near_miss(strongest)
        return "refuted", wording.miss(strongest)
    if doubtful := [f for f in findings if not f.covers]:
        return "inconclusive", wording.near_miss(doubtful[0])
    if not findings:
        return "inconclusive", "no witness took part; raise --level to full"
    if subject and not all(np.all(f.misses < -1) and f.sound for f in measured):
        measured = [_alone(check, subject), *measured]
    if weak := _too_weak(measured) or [f for f in residuals if not measured and not f.tight]:
        return "inconclusive", wording.weak(weak[0])
    return "confirmed", wording.agreement(findings)


def _too_weak(measured: list[Finding]) -> list[Finding]:
    """Every grid must meet the tolerance. Samples only corroborate, unless there is nothing else."""
    if grids := [f for f in measured if f.witness.route != "mc"]:
        if measured[0].check.formula is None:
            # Agreement with nothing is no agreement: the other side must at least have a bar.
            grids += [f for f in measured if f not in grids and not (f.sound and np.isfinite(f.bar).all())]
        return [f for f in grids if not f.tight]
    return [] if any(f.tight for f in measured) else measured


def _contradict(one: Finding, other: Finding) -> bool:
    """Whether two sound witnesses leave no value that both allow, at a point that they share."""
    small, large = sorted((one, other), key=lambda f: f.gap.size)
    if not (one.sound and other.sound) or small.witness.points.keys() != large.witness.points.keys():
        return False
    if small.gap.size > 1 and small.gap.shape != large.gap.shape:
        return False
    same = np.ones(large.gap.shape, dtype=bool)
    for name, coordinates in small.witness.points.items():
        same &= np.isclose(coordinates, large.witness.points[name], rtol=1e-12, atol=0)
    # A near miss by a sample is chance, and must not shield a formula that a grid rules out.
    bars = sum(f.bar * (DECISIVE_MISS if f.witness.route == "mc" else 1) for f in (small, large))
    with np.errstate(invalid="ignore"):
        apart = np.abs(np.subtract(small.witness.value, large.witness.value)) > bars
    return bool(np.any(same & apart))


def _alone(check: Check[Any], subject: Witness) -> Finding:
    return Finding(replace(check, relation="=="), subject, _real(subject.value))


def _claimed(formula: Formula, p: Any, witness: Witness) -> Any:
    """A failed solve has no points at which to evaluate the formula."""
    failed = not witness.points and not witness.reliable and np.isnan(witness.value).all()
    return _real(np.nan if failed else formula(p, **witness.points))


def _real(values: Any) -> Any:
    """Floats, with NaN wherever a formula has left the real line."""
    array = np.asarray(values)
    if np.iscomplexobj(array):
        array = np.where(np.abs(array.imag) <= 1e-12 * np.abs(array.real), array.real, np.nan)
    return array.astype(float)
