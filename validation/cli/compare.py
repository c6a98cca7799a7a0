"""`pdeverify compare`."""

from pathlib import Path
from typing import Annotated

import typer

from validation.cli.console import emit, say, warn
from validation.cli.options import AsJson


def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD.json", help="The baseline.")],
    new: Annotated[Path, typer.Argument(metavar="NEW.json", help="The run to hold against it.")],
    as_json: AsJson = False,
) -> None:
    """Check a run for regressions against an earlier one.

    Exits with 1 if a verdict changed, a check disappeared, a value moved by more than its two error bars,
    or an observed order dropped.
    """
    from dataclasses import asdict

    from validation.results.comparison import differences_of_setup, regressions
    from validation.results.storage import read

    before, after = read(old), read(new)
    found, warnings = regressions(before, after), differences_of_setup(before, after)
    known = {(check.model, check.name) for check in before.checks}
    added = [{"model": c.model, "name": c.name} for c in after.checks if (c.model, c.name) not in known]
    warn(*warnings)
    if as_json:
        emit({"regressions": [asdict(each) for each in found], "added": added, "warnings": warnings})
    else:
        for each in found:
            say(f"{each.model} / {each.name}: {each.detail}")
        changed = len({(each.model, each.name) for each in found})
        say(f"{len(before.checks)} checks compared: {changed} regressed, {len(added)} new.")
    raise typer.Exit(1 if found else 0)
