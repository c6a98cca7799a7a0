"""Sharing work between threads."""

import multiprocessing
import time
from types import SimpleNamespace

import pytest

from pdesolve import Objective, Problem, State, simulate, solve, threads
from pdesolve.threads import Overlap, for_each, mapped


@pytest.mark.parametrize("count", [1, 2, 5])
def test_every_part_is_done_once_and_a_failure_is_raised(count):
    done = []
    for_each(done.append, range(23), count)
    assert sorted(done) == list(range(23))
    with pytest.raises(IndexError):
        for_each(done.__getitem__, range(24), count)


@pytest.mark.parametrize(("cores", "is_futile"), [(1.0, True), (1.7, False)])
def test_threads_rest_while_they_get_one_core_between_them(cores, is_futile, monkeypatch):
    now, overlap = [100.0], Overlap()
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    overlap.record(0.01, 0.0)
    assert not overlap.is_futile
    overlap.record(0.5, 0.5 * cores)
    assert overlap.is_futile == is_futile
    now[0] += 5
    assert not overlap.is_futile


@pytest.mark.parametrize("count", [1, 2, 5])
def test_results_keep_their_order_and_the_first_error_stops_the_rest(count):
    assert mapped(str, range(23), count) == list(map(str, range(23)))
    begun = []

    def work(part):
        begun.append(part)
        time.sleep(0.05 * (part == 3))
        if part >= 3:
            raise ValueError(part)

    with pytest.raises(ValueError, match=r"^3$"):
        mapped(work, range(100), count)
    assert len(begun) <= 3 + count


def both_ways():
    states = {name: State(0.1, f"-{name}", {name: 0.3, "W": 0.1}) for name in "xyz"}
    problem = Problem(states, Objective("cos(x + y + z)"), horizon=1)
    return solve(problem, 1e-4).value, simulate(problem, paths=200_000, steps=8).value


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_beside_a_waiting_helper_gets_its_own(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    expected = both_ways()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(both_ways).get(timeout=120) == expected
