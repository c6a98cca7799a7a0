import subprocess
import sys
from pathlib import Path

import pytest

from validation.case import Check


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("verify anuity", "did you mean 'annuity'"),
        ("list anuity", "did you mean 'annuity'"),
        ("converge anuity", "did you mean 'annuity'"),
        ("converge missing.toml", "missing.toml"),
        ("converge annuity", "declares no problem"),
        ("solve missing.toml", "missing.toml"),
        ("verify --set rat=1", "did you mean 'rate'"),
        ("verify --set t=1", "did you mean 'T'"),
        ("verify --set rate=2", "annuity: rate must lie in (0, 1]"),
        ("verify --only sing", "unknown check"),
        ("verify --only double", "need --level full"),
        ("verify --level deep", "'quick', 'full'"),
        ("verify --jobs 0", "--jobs"),
        ("verify --seed -1", "--seed"),
        ("verify --out taken", "taken is not a folder"),
        ("verify --junit .", "it is a folder"),
        ("value annuity valeu", "did you mean 'value'"),
        ("value annuity perpetuity --by mc", "use --by analytic"),
        ("value annuity --set rate", "NAME=VALUE"),
        ("value annuity --set =1", "NAME=VALUE"),
        ("value annuity --set rate=0,05", "rate must be a number"),
        ("value annuity --set T=nan", "T must be a finite number"),
        ("value annuity --set T=1e999", "T must be a finite number"),
        ("value annuity --set rate=−1", "rate must lie in (0, 1], not -1"),
        ("value annuity --tol 0", "above 0 and below 1"),
        ("value annuity --tol nan", "above 0 and below 1"),
        ("value annuity --tol tight", "--tol"),
        ("solve any.toml --seconds inf", "finite number above 0"),
    ],
)
def test_bad_input_gets_status_2_and_its_cause_before_any_work(pdeverify, annuity_model, command, cause):
    work = []
    annuity_model(checks=lambda p: [Check("a", numeric=work.append), Check("double", level="full")])
    Path("taken").write_text("mine")
    outcome = pdeverify(*command.split(), "--json")
    assert (outcome.status, outcome.out, work) == (2, "", [])
    assert cause in outcome.err
    assert "Traceback" not in outcome.err


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "validation", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "verify" in shown.stdout
    assert not {"numpy", "scipy", "matplotlib"} & set(shown.stderr.split())
