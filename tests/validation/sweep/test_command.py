"""`pdeverify sweep` and its Python form, in one process."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from validation.case import Quantity
from validation.sweep import plot, sweep


def test_a_grid_is_written_as_netcdf_csv_and_a_plot(pdeverify, annuity_model):
    result = pdeverify("sweep", "annuity", "--over", "rate=-0.1:0.2:4", "--over", "T=5,200", "--jobs", 1)
    assert result.status == 0 and "4 inadmissible, 4 ok" in result.out and "nobody lives" in result.err
    folder = Path("reports/sweeps/annuity")
    dataset = xr.load_dataset(folder / "sweep.nc")
    assert dataset.value.dims == ("rate", "T")
    assert dataset.value.sel(rate=0.2, T=5) == pytest.approx((1 - math.exp(-1)) / 0.2)
    refused = dataset.sel(rate=0, T=5)
    assert np.isnan(refused.value) and "rate must lie in (0, 1]" in refused.reason.item()
    rows = list(csv.DictReader((folder / "sweep.csv").read_text().splitlines()))
    np.testing.assert_array_equal([float(row["value"]) for row in rows], dataset.value.values.ravel())
    assert (rows[-1]["rate"], rows[-1]["T"]) == ("0.2", "200.0")
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_point_is_what_the_value_command_gives(pdeverify, annuity_model):
    options = ("--by", "mc", "--seed", 7, "--set", "rate=0.1", "--json")
    swept = pdeverify("sweep", "annuity", "--over", "T=1:9", "--samples", 3, "--jobs", 1, *options).json
    point = swept["points"][2]
    alone = pdeverify("value", "annuity", "--set", f"T={point['T']}", *options).json
    assert point["value"] == alone["results"]["value"]["value"]


def test_a_file_is_solved_at_each_point(square):
    dataset = sweep(square, {"T": [-1, 1, 2]}, fixed={"sigma": 0.3}, tol=1e-5, jobs=1)
    assert dataset.status.values.tolist() == ["inadmissible", "ok", "ok"]
    assert (abs(dataset.value - 4 * np.exp(0.09 * dataset["T"])) <= dataset.value_error)[1:].all()
    assert plot(dataset).axes[0].get_xlabel() == "T"


def test_a_wrong_claim_is_refuted_where_it_is_wrong(pdeverify, square):
    result = pdeverify("sweep", square, "--verify", "--over", "slip=0,0.01", "--jobs", 1, "--json")
    assert result.status == 1
    assert [point["verdict"] for point in result.json["points"]] == ["confirmed", "refuted"]


def test_a_model_is_verified_check_by_check(annuity_model):
    right = annuity_model().quantities[0]
    wrong = replace(right, mc=None, analytic=lambda p: right.analytic(p) + (p.T > 5))
    annuity_model(quantities=[wrong])
    dataset = sweep("annuity", {"T": [2, 8], "rate": [0.05, 2]}, verify=True, jobs=1)
    assert dataset.verdict.values.tolist() == [["confirmed", ""], ["refuted", ""]]
    assert dataset.check_verdict.sel(T=8, rate=0.05).values.tolist() == ["refuted", "confirmed"]
    assert {line.get_label() for line in plot(dataset).axes[0].lines} == {
        "confirmed",
        "refuted",
        "inadmissible",
    }


def test_a_crash_stops_nothing_and_is_tried_again(pdeverify, annuity_model):
    command = ("sweep", "annuity", "--over", "T=1,2,3", "--jobs", 1, "--json", "--out", "x/run.nc")
    annuity_model(quantities=[Quantity("T", "Named like a parameter", analytic=lambda p: {1: 1, 3: 3}[p.T])])
    first = pdeverify(*command)
    assert (first.status, first.json["counts"]) == (3, {"ok": 2, "crashed": 1})
    annuity_model(quantities=[Quantity("T", "Named like a parameter", analytic=lambda p: 10 * p.T)])
    second = pdeverify(*command)
    assert (second.status, second.json["reused"]) == (0, 2)
    assert [(point["T_"], point["T"]) for point in second.json["points"]] == [(1, 1), (2, 20), (3, 3)]
    assert Path("x/run.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--over", "rat=1,2"], "rate"),
        (["--over", "T"], "NAME=VALUES"),
        (["--over", "T=1", "--over", "T=2"], "twice"),
        (["--over", "T=1,2", "--set", "T=3"], "both swept and fixed"),
        (["--over", "T=1,2", "--set", "rate=high"], "must be a number"),
        (["--over", "T=1:2", "--samples", "0"], "samples"),
        (["--over", "T=1,2", "valu"], "value"),
        (["--over", "T=1,2", "perpetuity", "--by", "mc"], "no mc route"),
        (["--over", "T=1,2", "--verify", "nothing"], "nothing"),
        (["--over", "T=1,2", "--scheduler", "nowhere"], "tcp://HOST:PORT"),
        (["--over", "rate=-1"], "no point is admissible"),
    ],
)
def test_bad_input_exits_with_two(pdeverify, annuity_model, arguments, words):
    result = pdeverify("sweep", "annuity", *arguments)
    assert result.status == 2 and words in result.err and "Traceback" not in result.err
