"""The command that runs the calibration study."""

from typing import Annotated

import typer

from pdesolve import InputError
from validation.calibration.study import plan, run_study
from validation.calibration.summary import HEADER, line, meets_targets, summary

app = typer.Typer(add_completion=False)


@app.command()
def calibrate(
    seed: Annotated[int, typer.Option(min=0)] = 0,
    count: Annotated[int | None, typer.Option(min=1, help="Problems in all; by default 4 a family.")] = None,
    family: Annotated[list[str] | None, typer.Option(help="Keep families whose name contains this.")] = None,
    processes: Annotated[int, typer.Option(min=1)] = 1,
    seconds: Annotated[float, typer.Option(min=0.1, help="The time budget of each problem.")] = 60.0,
) -> None:
    """Solve seeded problems with known answers, and compare each error bar with the true error.

    Exits with 1 if under 99% of the bars hold, or the median bar on a value is over 30 times its error.
    """
    try:
        trials = plan(count, seed, family or ())
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--family") from None
    typer.echo(HEADER)
    outcomes = []
    for outcome in run_study(trials, seconds, processes):
        outcomes.append(outcome)
        typer.echo(line(outcome))
    typer.echo("\n".join(["", *summary(outcomes)]))
    raise typer.Exit(0 if meets_targets(outcomes) else 1)


if __name__ == "__main__":
    app()
