"""The list of errata, by paper."""

import re

from validation.exports import markdown_text
from validation.results.records import ErratumResult, Results
from validation.text import assignments, number

CAVEAT = (
    "We read machine-read copies of the papers, without their figures. The journal versions may differ, and "
    "whether an error is the authors' slip or a misreading is our judgement. A gap that sampling noise "
    "explains is not counted as an error."
)


def by_paper(results: Results) -> dict[str, list[ErratumResult]]:
    """The errata under the citation of their paper."""
    papers: dict[str, list[ErratumResult]] = {}
    for model in results.models:
        if model.errata:
            papers.setdefault(model.source or model.name, []).extend(model.errata)
    return papers


def numbers(erratum: ErratumResult) -> tuple[str, str]:
    """The example's printed and corrected values, with enough digits to tell them apart."""
    pair = erratum.printed_value, erratum.corrected_value
    if None in pair:
        return "", ""
    digits = next((n for n in (5, 8, 10) if number(pair[0], n - 1) != number(pair[1], n - 1)), 12)
    bound = {"==": "", "<=": "at least ", ">=": "at most "}[erratum.relation]
    return bound + number(pair[0], digits), number(pair[1], digits)


def evidence(erratum: ErratumResult) -> str:
    """How the erratum was established."""
    if erratum.reproduced is None:
        return (
            "The example was not run at this level." if erratum.command else "Found by reading; not computed."
        )
    example = f"at {assignments(erratum.example)}" if erratum.example else "at the default parameters"
    return f"{'Reproduced' if erratum.reproduced else 'NOT reproduced'} {example}."


def errata_page(results: Results) -> str:
    """The errata as a Markdown page."""
    lines = [
        "# Errata\n",
        "Places where our copies of the papers are wrong. For each computed example, the command refutes the "
        "printed form and confirms the corrected one.\n",
        f"{CAVEAT}\n",
        "`pdeverify errata --out docs/errata.md` recomputes the examples and writes this page.\n",
    ]
    for paper, errata in by_paper(results).items():
        lines.append(f"## {markdown_text(paper)}\n")
        for erratum in errata:
            lines += _entry(erratum)
    return "\n".join(lines)


def _entry(erratum: ErratumResult) -> list[str]:
    forms = zip(("Printed", "Corrected"), (erratum.printed, erratum.corrected), numbers(erratum), strict=True)
    command = f" `{erratum.command}`" if erratum.command else ""
    return [
        f"### {_prose(erratum.place)}: {_prose(erratum.kind)}\n",
        *(
            f"- {name}: {_prose(form)}" + (f" (example: **{value}**)" if value else "")
            for name, form, value in forms
        ),
        *([f"- {_prose(erratum.note)}"] if erratum.note else []),
        f"- {markdown_text(evidence(erratum))}{command}\n",
    ]


def _prose(text: str) -> str:
    """Mathematics goes between backticks as well, where Markdown leaves its backslashes alone."""
    parts = re.split(r"\$([^$`]+)\$", text)
    return "".join(f"$`{part}`$" if index % 2 else markdown_text(part) for index, part in enumerate(parts))
