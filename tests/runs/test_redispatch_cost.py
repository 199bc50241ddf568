"""Pricing some of the draws finds a rare, dear redispatch, against every draw priced by hand."""

import numpy as np
import pytest

from sclaed import new_study
from sclaed.runs.interval.choice import checked_errors
from sclaed.runs.real_time import redispatch_cost
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.real_time.levels import risk_levels
from sclaed.study.timeline import first_interval
from tests.grids import case, table

PEAKER = 3_000


def study_with_peaker(behind_line, seed):
    """A $20 unit at bus 1, and at bus 2 a slow $22 unit and a peaker.

    Either the $20 unit runs out in 2% of the draws, or the line does, in draws of an ordinary net error.
    """
    units = [(1, "gas", 0, 3_000 if behind_line else 222, (0, 20, 0))]
    units += [(2, "gas", 0, 100, (0, 22, 0)), (2, "gas", 0, 100, (0, PEAKER, 0))]
    grid = case([2_000 * behind_line, 200], units, [(1, 2, 0.1, 222 * behind_line, 0)])
    ramps = table("units.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [0.1]})
    rng = np.random.default_rng(seed)
    errors, holdout = (
        table(f"{rows}.csv", {"load_1": rng.normal(0, 110, rows) * behind_line, "load_2": rng.normal(0, 11, rows)})
        for rows in (500, 2_000)
    )
    return new_study(grid, units=ramps, errors=errors, holdout=holdout, balancing="reference")


def by_hand(result):
    """Dollars in each draw: the slow unit stays as low as its ramp and the $20 unit's 222 MW allow."""
    problem = result.problem
    errors = checked_errors(result, first_interval(result.study)).errors_mw[:, 0].astype(float)
    total, town = problem.load_mw[1].sum() + errors.sum(axis=1), 200 + errors[:, -1]
    now, ramp = result.point.solution.dispatch_mw[0, 1], 0.1 * 60 * problem.hours
    slow = np.clip(town - 222, max(now - ramp, 0), now + ramp)
    peaker = (town - 222 - slow).clip(min=0)
    return problem.hours * (20 * total + 2 * slow + (PEAKER - 20) * peaker)


@pytest.mark.parametrize("behind_line", [False, True])
@pytest.mark.parametrize("seed", range(1, 7))
def test_a_rare_peaker_is_priced_within_the_error_given(behind_line, seed, monkeypatch):
    monkeypatch.setattr(redispatch_cost, "priced_draws", lambda problem: 90)  # as on the largest grids
    found = real_time(study_with_peaker(behind_line, seed))
    levels = risk_levels(found)
    gaps = np.subtract(*(by_hand(found.results[label]) for label in ("deterministic", "scenario")))
    estimate = np.subtract(*levels.redispatch_cost[:2]).mean()
    standard_error = np.linalg.norm(np.subtract(*levels.pricing_error[:2]))
    assert gaps.mean() > 10
    assert abs(estimate - gaps.mean()) <= 3 * standard_error + 0.01 < gaps.mean() / 2
    table = levels.expected(5_000)
    assert table["least"][1]
    assert table["error"][0] >= 0.9 * 1.96 * gaps.std() / np.sqrt(len(gaps))


def test_every_draw_is_priced_where_they_are_few():
    found = real_time(study_with_peaker(True, 1).replace(redispatch_samples=400))
    levels = risk_levels(found)
    assert levels.redispatch_cost[0] == pytest.approx(by_hand(found.results["deterministic"]), abs=0.01)
    assert not levels.pricing_error.any()
