"""The tables that answer the question, for the terminal, the page and `summary.md`."""

from typing import TypeAlias

from validation.exports import as_markdown, markdown_text
from validation.results.records import CheckResult, ModelResult, Point, Results, WitnessResult, tally
from validation.text import assignments, bar, digits, number, with_bar

ROUTES = {"numeric": "Numeric", "mc": "Monte Carlo", "residual": "Residual"}
Sheet: TypeAlias = tuple[list[str], list[list[str]]]


def verdict_words(check: CheckResult) -> str:
    """The verdict behind a mark, so that it reads without colour."""
    if check.as_expected:
        return f"✓ {check.verdict}" + ("" if check.verdict == "confirmed" else " as expected")
    marks = {
        "confirmed": "✗ confirmed unexpectedly",
        "refuted": "✗ refuted",
        "inconclusive": "? inconclusive",
    }
    return marks.get(check.verdict, "! crashed")


def headline(results: Results) -> str:
    """The run in one sentence."""
    total, off = len(results.checks), len(results.unexpected)
    if total == 1:
        return verdict_words(results.checks[0])
    if off:
        return f"{'✗' if results.status == 1 else '?'} {off} of {total} checks missed the expected verdict"
    if results.status:
        return "! Part of the run failed"
    return f"✓ All {total} checks reached the expected verdict"


def overview_rows(results: Results) -> Sheet:
    """Models against witnesses. A cell counts the statements, meant to hold, that the route agrees with."""
    rows = []
    for model in results.models:
        checks = results.of(model)
        claims = [check for check in checks if check.expected == "confirmed"]
        misprints = [check.as_expected for check in checks if check.expected == "refuted"]
        cells = [_route_cell(claims, route) for route in ROUTES]
        rows.append([model.name, _model_verdict(model, checks), *cells, _count(misprints, "✗")])
    return ["Model", "Verdict", *ROUTES.values(), "Misprints refuted"], rows


def check_rows(checks: list[CheckResult]) -> Sheet:
    """Each check's formula beside its witnesses; for a field, at the point where it fares worst."""
    rows = [
        [
            check.name,
            verdict_words(check),
            formula_cell(check),
            *("; ".join(map(witness_cell, of_route(check, route))) or "–" for route in ROUTES),
        ]
        for check in checks
    ]
    return ["Check", "Verdict", "Formula", *ROUTES.values()], rows


def of_route(check: CheckResult, route: str) -> list[WitnessResult]:
    """The witnesses in one column. A closed form that judges a printed figure goes under numeric."""
    found = [w for w in check.witnesses if w.route.replace("analytic", "numeric") == route]
    if route == "residual":
        return sorted(found, key=lambda w: (w.finding != "excludes", -abs(w.worst.value)))[:1]
    return found


def formula_cell(check: CheckResult) -> str:
    """The formula's value where its first witness is shown."""
    measured = [witness for witness in check.witnesses if witness.route != "residual"]
    if not check.has_formula or not measured:
        return "–"
    return _formula(measured[0].worst) + {"==": "", "<=": " ≤", ">=": " ≥"}[check.relation]


def witness_cell(witness: WitnessResult) -> str:
    """A witness's value with its error, or the size of a residual."""
    point = witness.worst
    if witness.route == "residual":
        return bar(abs(point.value))
    return with_bar(point.value, point.error) + (" (closed form)" if witness.route == "analytic" else "")


def witness_details(check: CheckResult, witness: WitnessResult) -> str:
    """What ran, where the figure is from, and the order that was observed."""
    point, study = witness.worst, witness.refinement
    details = [witness.label]
    if witness.route != "residual":
        details.append(f"worst of {witness.points} points" if witness.points > 1 else "")
        details.append(f"at {assignments(point.at)}" if point.at else "")
        if check.has_formula and not formula_cell(check).startswith(own := _formula(point)):
            details.append(f"formula there {own}")
    details.append(f"order {study.order:.2f}" if study and study.order is not None else "")
    return ", ".join(filter(None, details)).replace(" = ", "\N{NBSP}=\N{NBSP}")


def notes(checks: list[CheckResult]) -> dict[str, list[str]]:
    """What the witnesses remarked, with the checks that each remark concerns."""
    found: dict[str, list[str]] = {}
    for check in checks:
        for note in dict.fromkeys(note for witness in check.witnesses for note in witness.notes):
            found.setdefault(note, []).append(check.name)
    return found


def summary_page(results: Results) -> str:
    """The Markdown summary that is kept beside the baseline."""
    made = ", ".join(f"{name} {value}" for name, value in results.environment.items())
    return "\n".join(
        [
            "# Verification summary\n",
            f"{headline(results)}: {tally(results.checks)}.\n",
            as_markdown(*overview_rows(results)),
            "A witness's cell counts the checks in which it agrees with the formula.\n",
            "Written by `pdeverify verify --renew-baseline` "
            f"at level {results.level} with seed {results.seed}, "
            f"on {results.created[:10]}: {markdown_text(made)}.\n",
        ]
    )


def _formula(point: Point) -> str:
    return number(point.formula, min(max(digits(point.value, point.error), 8), 12))


def _model_verdict(model: ModelResult, checks: list[CheckResult]) -> str:
    if off := sorted((verdict_words(check) for check in checks if not check.as_expected), reverse=True):
        return off[0]
    if model.failures:
        return "! incomplete"
    return "✓ confirmed" if any(check.verdict == "confirmed" for check in checks) else "✓ as expected"


def _route_cell(checks: list[CheckResult], route: str) -> str:
    findings = [
        found for check in checks if (found := {w.finding for w in check.witnesses if w.route == route})
    ]
    excluded = any("excludes" in found for found in findings)
    return _count([found == {"agrees"} for found in findings], "✗" if excluded else "?")


def _count(outcomes: list[bool], mark: str) -> str:
    if not outcomes:
        return "–"
    return f"✓ {len(outcomes)}" if all(outcomes) else f"{mark} {sum(outcomes)} of {len(outcomes)}"
