"""Fast starts: the set against trying every set in the literal form, and the share of beta that pays for it."""

import json
import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sclaed import InputError, load_study, posterior_epsilon, run
from sclaed_core import algorithm_1, algorithm_2, dispatch_problem, literal_form, two_stage
from sclaed_core.methods.discarding import Discards
from sclaed_core.methods.reserve import reserve
from sclaed_core.methods.rivals import deterministic
from tests.grids import table
from tests.literal import solved

FOLDER = Path(__file__).parents[1] / "studies" / "starts"
TURBINES = (2, 3, 4, 5)


def tight_grid(seed, count=12):
    """Two slow units and four turbines on a ring of three buses. Also the errors, and each turbine's price."""
    rng = np.random.default_rng(seed)
    horizon = int(rng.integers(2, 4))
    offer, least = np.r_[10, 20, rng.uniform(40, 90, 4)], np.r_[0, 0, rng.uniform(0, 6, 4)]
    start_cost, intervals_up = np.r_[0, 0, rng.uniform(20, 600, 4)], rng.integers(1, 5, 6)
    problem = dispatch_problem(
        offer=offer,
        min_mw=least,
        max_mw=np.r_[110, 50, rng.uniform(8, 30, 4)],
        load_mw=np.array([20, 50, 60]) * np.r_[1, rng.uniform(1, 1.3, horizon - 1)][:, None],
        unit_bus=np.r_[0, 1, rng.integers(0, 3, 4)],
        uncertain_buses=[1, 2],
        ramp_mw=np.r_[rng.uniform(8, 30, 2), rng.choice([10, np.inf], 4)],
        line_buses=[[0, 1], [1, 2], [0, 2]],
        reactance=rng.uniform(0.1, 0.2, 3),
        rating_mw=rng.choice([55, 70, np.inf], 3),
        start_minutes=np.r_[np.inf, np.inf, rng.choice([5, 15], 4)],
        start_cost=start_cost,
        min_up_minutes=15 * intervals_up,
    )
    return problem, rng.normal(0, 5, (count, horizon - 1, 2)), start_cost + offer * least * intervals_up / 4


METHODS = {
    "algorithm 1": algorithm_1,
    "algorithm 2": algorithm_2,
    "two-stage": two_stage,
    "deterministic": lambda problem, errors: deterministic(problem),
    "reserve": lambda problem, errors: reserve(problem, problem.scenarios(errors), 1),
}


def literal(method, problem, errors, starts):
    """The reserve rule has a literal form only without lines, where at full coverage it is two-stage dispatch."""
    problem, errors = problem.with_starts(starts), errors[:1] * 0 if method == "deterministic" else errors
    return solved(literal_form(problem, errors, two_stage=not method.startswith("algorithm"), unique=True))


@pytest.mark.parametrize("method", METHODS)
def test_the_set_is_found_has_no_spare_unit_and_is_near_the_cheapest(method):
    paid = least = started = 0
    for seed in range(8):
        problem, errors, price = tight_grid(seed, 3)
        if method in ("algorithm 1", "reserve"):
            problem = problem.without_lines()
        sets = (units for count in range(5) for units in combinations(TURBINES, count))
        by_price = sorted(sets, key=lambda units: price[list(units)].sum())
        cheapest = next((units for units in by_price if literal(method, problem, errors, units) is not None), None)
        found = METHODS[method](problem, errors)
        assert (found.status == "infeasible") == (cheapest is None)
        if cheapest is not None:
            assert found.dispatch_mw == pytest.approx(literal(method, problem, errors, found.starts), abs=1e-4)
            for unit in found.starts:
                assert literal(method, problem, errors, set(found.starts) - {unit}) is None
            paid, least = paid + price[found.starts].sum(), least + price[list(cheapest)].sum()
            started += bool(found.starts)
    assert started >= 2
    assert least - 1e-6 <= paid <= 1.1 * least


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["algorithm 2", "two-stage"]), st.sampled_from([None, 2]))
def test_for_a_fixed_set_the_counted_scenarios_alone_give_the_same_dispatch(seed, method, step):
    problem, errors, _ = tight_grid(seed, 30)
    errors = errors if step is None else (errors / step).round() * step + 0.0
    found = METHODS[method](problem, problem.scenarios(errors), discard=3)
    assume(found.certificate and found.starts and len(found.counted) > 3)
    counted = sorted(found.counted)
    again = METHODS[method](problem, problem.scenarios(errors[counted]), discard=3)
    assert [counted[place] for place in again.removed] == list(found.removed)
    kept = errors[sorted(found.counted - set(found.removed))]
    assert found.dispatch_mw == pytest.approx(literal(method, problem, kept, found.starts), abs=1e-4)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["algorithm 2", "two-stage"]))
def test_each_k_of_a_path_has_its_own_starts_and_none_is_spare(seed, method):
    problem, errors, _ = tight_grid(seed, 6)
    last = METHODS[method](problem, errors, discard=Discards(2, chosen_later=True))
    for point in filter(lambda point: point.certificate, (*last.earlier, last)):
        kept = np.delete(errors, point.removed, axis=0)
        assert point.dispatch_mw == pytest.approx(literal(method, problem, kept, point.starts), abs=1e-4)
        assert all(literal(method, problem, kept, set(point.starts) - {unit}) is None for unit in point.starts)


@pytest.mark.parametrize("expected", json.loads((FOLDER / "expected.json").read_text())["runs"])
def test_the_worked_study(expected):
    found = run(load_study(FOLDER).replace(**dict(change.split("=") for change in expected["set"]))).to_dict()
    assert found["starts"] == expected["starts"]
    assert found["start_cost"] == expected["binding"] - 1000
    assert found["cost"] == pytest.approx({span: expected[span] for span in ("binding", "horizon")})
    if "epsilon" in expected:
        assert found["certificate"]["complexity"] == expected["complexity"]
        assert found["certificate"]["epsilon"] == pytest.approx(expected["epsilon"], abs=1e-7)
        assert f"the choice of {len(expected['starts'])} of the 3 units" in found["certificate"]["rule"]
        assert found["certificate"]["two_sided"] is None


def share(result):
    return 1 / (2 ** (len(result.starts) + 1) * math.comb(3, len(result.starts)))


def assert_bound_at(beta, certificate):
    assert certificate.epsilon == pytest.approx(posterior_epsilon(certificate.scenarios, beta, certificate.complexity))


@pytest.mark.parametrize("name", ["a-posteriori", "two-stage"])
class TestTheShareSurvives:
    @pytest.fixture
    def study(self, name):
        return load_study(FOLDER).replace(name=name, errors=None, load_sigma=0.05, scenarios=500, samples=0)

    def test_share_beta(self, study):
        result = run(study.replace(discard_budget=4, share_beta=True))
        assert result.starts
        assert_bound_at(0.001 / 5 * share(result), result.certificate)

    def test_discard_to(self, study):
        result = run(study.replace(discard_to=0.06))
        certificate = result.certificate
        assert result.starts and certificate.discarded
        assert_bound_at(0.001 * share(result), certificate)
        assert certificate.epsilon <= 0.06 < posterior_epsilon(500, 0.001 * share(result), certificate.complexity + 1)

    def test_a_growing_s(self, study):
        result = run(study.replace(scenarios=None, epsilon=0.02))
        assert result.starts and result.stages[-1].beta < 0.001
        assert_bound_at(result.stages[-1].beta * share(result), result.certificate)
        assert result.certificate.epsilon <= 0.02

    def test_a_sudden_event(self, study):
        before, after = run(study), run(study.replace(trip=["gen_2"], sudden=True))
        assert before.starts and after.starts
        own = 1 / (2 ** (len(after.starts) + 1) * math.comb(2, len(after.starts)))
        assert_bound_at(0.001 * share(before) * own, after.certificate)


def test_priced_risk_pays_the_share_and_algorithm_1_needs_none():
    study = load_study(FOLDER)
    assert_bound_at(0.001 / 2, run(study.replace(name="priced", violation_price=1e5)).certificate)
    with_starts, without = (run(study.replace(name="a-priori", fast_starts=on)).certificate for on in (True, False))
    assert with_starts.epsilon == without.epsilon


def test_a_unit_runs_only_after_its_lead_time_and_never_in_the_binding_interval():
    def starts(minutes, horizon):
        units = table("u.csv", {"unit": ["gen_4"], "start_minutes": minutes, "min_up_minutes": 60})
        loads = table("f.csv", {"load": [200, 200, 250]})
        study = load_study(FOLDER).replace(name="deterministic", errors=None, horizon=horizon)
        result = run(study.replace(units=units, forecast=loads))
        return result.starts, result.status, result.dispatch.loc["gen_4", 1]

    assert starts(0, 2) == ([], "optimal", 0)
    assert starts(30, 3) == (["gen_4"], "optimal", 0)
    assert starts(31, 3) == ([], "infeasible", 0)


def test_where_no_set_is_enough_only_what_lessens_the_breach_is_started():
    result = run(load_study(FOLDER).replace(name="deterministic", forecast=table("f.csv", {"load": [200, 400, 400]})))
    assert (result.status, result.starts) == ("infeasible", ["gen_3", "gen_4"])


def test_an_infeasible_run_that_may_not_start_units_says_first_that_some_could():
    remedy = run(load_study(FOLDER).replace(fast_starts=False)).infeasibility.remedy
    assert remedy.startswith("Allow fast starts") and "3 units" in remedy


@pytest.mark.parametrize("argument", ["start_minutes", "start_cost", "min_up_minutes"])
def test_a_negative_time_or_cost_is_refused_by_argument(argument):
    arrays = {"offer": [1], "min_mw": [0], "max_mw": [1], "load_mw": [[1]], "unit_bus": [0]}
    with pytest.raises(InputError, match=f"{argument} is negative"):
        dispatch_problem(**arrays, **{argument: [-1]})
