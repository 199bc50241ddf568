import gc
import weakref

import numpy as np
import pytest

from sclaed import load_study, run_day
from sclaed.lessons import paper
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from tests.grids import one_bus, table


@pytest.mark.parametrize("preset", ["texas-ramping", "texas-congested"])
def test_a_texas_day_solves_within_its_ramps_and_its_bounds(preset):
    last, count = None, 0
    for result in run_day(load_study(preset)):
        count += 1
        assert result.status == "optimal"
        assert result.validation.rate <= result.certificate.epsilon
        output = result.dispatch[1].to_numpy()
        assert last is None or (np.abs(output - last) <= result.problem.ramp_mw + 1e-6).all()
        last = output
    assert count == 96


def test_the_day_goes_on_from_the_least_violation_dispatch():
    units = table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [0.5]})
    study = one_bus([1, 2], forecast=table("f.csv", {"load": [100, 100, 150, 150]}), units=units)
    results = list(run_day(study))
    assert [result.status for result in results] == ["optimal", "infeasible", "infeasible", "optimal"]
    assert [result.dispatch.iloc[0, 0] for result in results] == pytest.approx([100, 100, 130, 150])
    assert "In interval 1, generation is 20.0 MW short" in results[2].infeasibility.message
    assert any(warning.kind == "reused rows" for warning in results[3].warnings)
    assert any("last row is held" in note for note in results[3].notes)


def test_a_day_lets_go_of_its_earlier_intervals():
    day = run_day(load_study("teaching"))
    first = weakref.ref(next(day))
    next(day), next(day)
    gc.collect()
    assert first() is None


def test_a_day_starts_each_search_from_the_last_support():
    day = run_day(load_study("texas-congested").replace(scenarios=None, epsilon=0.02, samples=0))
    first, second = next(day), next(day)
    assert len(first.stages) > 1
    assert second.stages[0].scenarios == first.stages[-1].scenarios


def test_all_methods_are_validated_on_the_same_draws():
    """At a price this high, priced risk is the scenario dispatch, so only other draws could part them."""
    study = load_study("teaching").replace(scenarios=50, violation_price=1e7)
    day = compare_day(rivals(study), slice(60, 70))
    violations = day.published_records.pivot(index="step", columns="label", values="violations")
    assert violations["scenario"].tolist() == violations["priced"].tolist()
    assert violations["scenario"].sum() > 0
    assert day.published_totals.loc["deterministic", "above_deterministic"] == 0
    served = day.generation.drop(columns="curtailed").sum(axis=1)
    assert served.max() == pytest.approx(550)


def test_the_peak_hours_have_the_papers_shape():
    totals = list(paper.peak_hours())[-1][2]().published_totals
    assert totals.loc["deterministic", "mean_violation_rate"] == pytest.approx(0.5, abs=0.01)
    assert totals.loc["robust", "mean_violation_rate"] == 0
    for label in paper.SIZES:
        assert totals.loc[label, "mean_violation_rate"] < totals.loc[label, "largest_epsilon"]
        assert 0 < totals.loc[label, "horizon_premium"] < totals.loc["robust", "horizon_premium"] / 2
