"""The core from arrays, against the literal form, closed forms and the same problem as a study."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sclaed_core as core
from sclaed import run
from sclaed_core.dispatch.program import Program
from sclaed_core.methods.reserve import reserve
from tests.grids import FARMS, star, table
from tests.literal import solved

pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered in matmul")  # in CVXPY's bounds
seeds = st.integers(0, 10**6)


def random_arrays(seed, lines=True, scenarios=10):
    rng = np.random.default_rng(seed)
    buses, horizon = int(rng.integers(1, 6)), int(rng.integers(2, 4))
    load = rng.uniform(20, 50, (horizon, buses))
    most = np.tile(np.r_[rng.uniform(40, 90, buses + 1), 0], (horizon, 1))
    most[:, -1] = rng.uniform(10, 40, horizon)
    arrays = {
        "offer": np.r_[rng.choice([15, 20, 20, 40], buses + 1), 0],
        "min_mw": np.r_[np.full(buses + 1, 2), 0],
        "max_mw": most,
        "load_mw": load,
        "unit_bus": np.r_[np.arange(buses), rng.integers(0, buses, 2)],
        "uncertain_units": [buses + 1, 0],
        "uncertain_buses": [buses - 1],
        "ramp_mw": np.r_[rng.choice([8, 15, np.inf], buses + 1), np.inf],
        "hours": rng.choice([0.25, 1]),
        "reference_bus": int(rng.integers(buses)),
    }
    if rng.random() < 0.5:
        arrays["capacity_mw"] = most.max(axis=0) + 3
    if lines and buses > 1:
        ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses)] + [(0, buses - 1)]
        ratings = rng.choice([25, 40, np.inf], buses)
        arrays |= {"line_buses": ends, "reactance": rng.uniform(0.05, 0.3, buses), "rating_mw": ratings}
    return arrays, rng.normal(0, 4, (scenarios, horizon - 1, 3))


@settings(max_examples=40)
@given(seeds, st.sampled_from([core.algorithm_1, core.algorithm_2, core.two_stage]), st.sampled_from([0, 2]))
def test_each_method_equals_the_literal_form_of_its_kept_scenarios(seed, method, discard):
    arrays, errors = random_arrays(seed, scenarios=6)
    found = method(core.dispatch_problem(**arrays), errors, 0.01, discard)
    if method is core.algorithm_1:
        arrays = {key: value for key, value in arrays.items() if key not in ("line_buses", "reactance", "rating_mw")}
    program = core.literal_form(
        core.dispatch_problem(**arrays), np.delete(errors, found.removed, axis=0), two_stage=method is core.two_stage
    )
    assert (solved(program) is None) == (found.certificate is None) == bool(found.infeasibility)
    if found.certificate:
        assert found.cost.horizon == pytest.approx(program.value, rel=1e-6)


ONE_BUS = {"offer": [10], "min_mw": [0], "max_mw": [200], "load_mw": [[100], [100]], "unit_bus": [0]}
ONE_BUS |= {"uncertain_buses": [0], "hours": 1}


def test_one_bus_by_hand():
    found = core.algorithm_1(core.dispatch_problem(**ONE_BUS), [[5], [20], [-3], [12]], beta=0.1, discard=1)
    assert found.dispatch_mw.ravel() == pytest.approx([100, 112])
    assert (found.cost.horizon, found.certificate.support, found.certificate.discarded) == (2120, (4,), (2,))
    assert found.certificate.epsilon == core.prior_epsilon(4, 0.1, 1, 1)
    assert core.monte_carlo(found, [[11], [13], [50]]).violations == 2
    assert len(repr(found)) < 200


def test_monte_carlo_counts_failures_after_two_stage():
    found = core.two_stage(core.dispatch_problem(**ONE_BUS, ramp_mw=[30]), [[5], [20]])
    assert core.monte_carlo(found, [[29], [31], [-31]]).violations == 2


STAR = {
    "offer": [30] + [0] * FARMS,
    "min_mw": [0] * (1 + FARMS),
    "max_mw": [1000] + [100] * FARMS,
    "load_mw": [[500] + [0] * FARMS] * 2,
    "unit_bus": range(1 + FARMS),
    "uncertain_units": range(1, 1 + FARMS),
    "line_buses": [(farm + 1, 0) for farm in range(FARMS)],
    "reactance": [0.1] * FARMS,
    "rating_mw": [105] * FARMS,
}
STAR_ERRORS = np.random.default_rng(0).normal(0, 10, (300, FARMS))


@pytest.mark.parametrize("discard", [0, 12])
def test_arrays_and_a_study_agree(discard):
    errors = table("errors.csv", {f"gen_{farm + 2}": STAR_ERRORS[:, farm] for farm in range(FARMS)})
    result = run(star(errors=errors, scenarios=200, discard=discard))
    found = core.algorithm_2(core.dispatch_problem(**STAR), STAR_ERRORS[:200], discard=discard)
    assert found.certificate == result.certificate
    assert found.dispatch_mw == pytest.approx(result.dispatch.T.to_numpy())
    assert core.monte_carlo(found, STAR_ERRORS[200:]).violations == result.validation.violations


def test_a_callers_rule_sees_the_support_and_replays_on_the_counted_scenarios():
    seen = []

    def last(errors, multipliers):
        assert errors.shape == (len(multipliers), FARMS)
        seen.append([STAR_ERRORS.tolist().index(row) for row in errors.tolist()])
        return len(errors) - 1

    problem = core.dispatch_problem(**STAR)
    found = core.algorithm_2(problem, STAR_ERRORS, discard=6, removal=last)
    assert all(rows == sorted(rows) for rows in seen)
    assert found.certificate.discarded == tuple(sorted(rows[-1] + 1 for rows in seen))
    assert found.certificate.complexity == len({*np.concatenate(seen), *found.active.candidates})
    again = core.algorithm_2(problem, STAR_ERRORS[sorted(found.counted)], discard=6, removal=last)
    assert again.dispatch_mw == pytest.approx(found.dispatch_mw)


def test_a_callers_rule_can_be_the_papers():
    problem = core.dispatch_problem(**STAR)
    own = core.algorithm_2(problem, STAR_ERRORS, discard=9, removal=lambda _, multipliers: multipliers.argmax())
    assert own.certificate == core.algorithm_2(problem, STAR_ERRORS, discard=9).certificate


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("offer", [[30]]),
        ("offer", ["cheap"] * 5),
        ("min_mw", [0, 0]),
        ("min_mw", [2000, 0, 0, 0, 0]),
        ("max_mw", [np.nan] * 5),
        ("max_mw", np.ones((3, 5))),
        ("load_mw", [500, 0]),
        ("load_mw", [[500, 0], [500]]),
        ("unit_bus", [0, 1, 2, 3, 5]),
        ("unit_bus", [0, 1, 2, 3, 0.5]),
        ("uncertain_units", [-1]),
        ("uncertain_units", [1, 1]),
        ("uncertain_units", [False, True]),
        ("uncertain_buses", [9]),
        ("capacity_mw", [1] * 5),
        ("ramp_mw", [-1] * 5),
        ("initial_mw", [np.inf] * 5),
        ("hours", 0),
        ("line_buses", [(1, 0), (2, 0), (3, 0), (3, 0)]),
        ("line_buses", [1, 0]),
        ("line_buses", None),
        ("reactance", None),
        ("reactance", [0.1, 0, 0.1, 0.1]),
        ("rating_mw", [0] * FARMS),
        ("reference_bus", 5),
    ],
)
def test_a_bad_array_is_refused_by_its_name(name, value):
    with pytest.raises(core.InputError, match=name):
        core.dispatch_problem(**STAR | {name: value})


@pytest.mark.parametrize("method", [core.algorithm_1, core.algorithm_2, core.two_stage])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("errors", STAR_ERRORS[:, :2]),
        ("errors", STAR_ERRORS[:0]),
        ("errors", STAR_ERRORS * np.nan),
        ("errors", "errors.csv"),
        ("beta", 1),
        ("beta", None),
        ("discard", 300),
        ("discard", 1.5),
        ("removal", "worst"),
    ],
)
def test_a_bad_argument_of_a_method_is_refused_by_its_name(method, name, value):
    with pytest.raises(core.InputError, match=name):
        method(core.dispatch_problem(**STAR), **{"errors": STAR_ERRORS} | {name: value})


@pytest.mark.parametrize("place", [-1, 99, 0.5, None])
def test_a_rule_must_return_a_position(place):
    with pytest.raises(core.InputError, match="removal"):
        core.algorithm_2(core.dispatch_problem(**STAR), STAR_ERRORS, discard=1, removal=lambda *_: place)


def test_a_constraint_that_highs_rejects_is_an_error_and_no_optimum():
    program = Program()
    columns = program.add_columns(np.ones(1), 0, 10)
    with pytest.raises(core.InputError, match="HiGHS rejected a number"):
        program.add_rows(1e16, np.inf, columns, np.array([[1e16]]))


@pytest.mark.parametrize(("coverage", "need"), [(0.9, 17), (0.95, 18), (0.951, 19), (1, 19), (0.3, 10)])
def test_the_reserve_rule_by_hand(coverage, need):
    """A cheap unit at its limit is held back by the need, less the 10 MW that the dear one can ramp."""
    two_units = {"offer": [10, 50], "min_mw": [0, 0], "max_mw": [100, 100], "unit_bus": [0, 0], "ramp_mw": [np.inf, 10]}
    problem = core.dispatch_problem(**ONE_BUS | two_units)
    found = reserve(problem, problem.scenarios(np.random.default_rng(0).permutation(20)[:, None]), coverage)
    assert found.dispatch_mw[0] == pytest.approx([110 - need, need - 10])
    assert (found.certificate, found.undeliverable_mw) == (None, 0)


@settings(max_examples=40)
@given(seeds)
def test_the_reserve_rule_at_full_coverage_without_lines_is_two_stage(seed):
    arrays, errors = random_arrays(seed, lines=False, scenarios=20)
    problem = core.dispatch_problem(**arrays)
    found, expected = reserve(problem, problem.scenarios(2 * errors), 1), core.two_stage(problem, 2 * errors)
    assert found.status == expected.status
    assume(expected.certificate)
    assert found.dispatch_mw == pytest.approx(expected.dispatch_mw, abs=1e-5)


def test_the_reserve_rule_counts_room_that_a_full_line_cannot_deliver():
    """The cheap unit has all the room that is needed, behind a line that it already fills."""
    arrays = {"offer": [10, 50], "min_mw": [0, 0], "max_mw": [500, 100], "unit_bus": [0, 1], "ramp_mw": [np.inf, 5]}
    arrays |= {"load_mw": [[0, 100]] * 2, "uncertain_buses": [1], "line_buses": [(0, 1)], "reactance": [1]}
    problem = core.dispatch_problem(**arrays, rating_mw=[100])
    found = reserve(problem, problem.scenarios([[20]] * 10), 1)
    assert (*found.dispatch_mw[0], found.undeliverable_mw) == pytest.approx((100, 0, 15))
    assert core.two_stage(problem, [[20]]).dispatch_mw[0] == pytest.approx([85, 15])


def test_unit_costs_by_hand_count_no_load_cost_only_while_a_unit_runs():
    problem = core.dispatch_problem(**ONE_BUS | {"hours": 0.5})
    system = replace(problem.system, offers=replace(problem.system.offers, no_load=np.array([40.0])))
    problem = replace(problem, system=system, running=np.array([[False], [True], [False]]))
    assert problem.unit_costs(np.array([[100.0], [0.0]]), 0).tolist() == [[520], [20]]
    assert problem.unit_costs(np.zeros(1), 1).tolist() == [0]
    assert problem.unit_costs(np.array([[100.0], [0.0]]), slice(None)).tolist() == [[520], [0]]


def test_one_bus_or_line_has_its_title_by_position():
    network = core.dispatch_problem(**STAR).system.grid.network
    assert (network.bus_title(2), network.line_title(1)) == ("bus 2", "line_1 (bus 2 to 0)")
