"""Outages, storage, commitment, added units and sudden events, on grids that can be worked by hand."""

import numpy as np
import pytest

from benchmarks.measure import cost_of
from sclaed import InputError, load_study, new_study, run, run_day
from sclaed.answers import sentences
from sclaed.answers.day import day_answer
from sclaed.answers.real_time import matter_answer, room_answer
from sclaed.runs import tables
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.real_time.levels import risk_levels
from sclaed.runs.real_time.room import bad_draws, one_draw, rooms
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from sclaed.study.timeline import Timeline
from tests.grids import case, star, table

UNITS = [(1, "gas", 0, 200, (0, 10, 0)), (2, "gas", 20, 200, (0, 50, 100))]


def two_towns(lines=((1, 2, 0.1, 0, 0),), loads=(0, 100), **settings):
    settings = {"interval_minutes": 60, "name": "deterministic", "balancing": "reference"} | settings
    return new_study(case(loads, UNITS, lines), **settings)


def twin_lines(**settings):
    """Two 60 MW circuits, and a spur that is the only way to bus 3."""
    return two_towns([(1, 2, 0.1, 60, 0), (1, 2, 0.1, 60, 0), (2, 3, 0.1, 50, 0)], (0, 100, 0), **settings)


def test_security_holds_a_flow_to_what_one_circuit_can_carry_and_names_the_pair():
    assert run(twin_lines()).dispatch[1].tolist() == pytest.approx([80, 20])
    result = run(twin_lines(outages="all", emergency_scale=1.1, name="a-posteriori", load_sigma=0.02))
    assert result.dispatch[1].tolist() == pytest.approx([66, 34])
    assert result.prices["lmp"].tolist() == pytest.approx([10, 50, 50])
    assert result.certificate.covers == "adequacy and lines, also after any one of 2 outages"
    assert result.to_dict()["outages"] == {"secured": 2, "skipped": 1}
    assert "1 of the 3 outages would split the grid" in " ".join(result.notes)
    assert tables.support_table(result)["sets"].str.contains(", after losing line_").any()
    assert tables.drivers_table(result)["limit"].str.contains(", after losing line_").any()


def test_the_scan_ranks_an_unsecured_dispatch():
    scan = tables.outage_table(run(twin_lines()))
    assert scan[["flow_mw", "overload_mw"]].to_numpy().tolist() == [[80, 20], [80, 20]]


def test_an_outage_that_cannot_be_met_is_named():
    message = run(twin_lines(outages=["line_2"], trip=["gen_2"])).infeasibility.message
    assert "line_1 (bus 1 to 2), after losing line_2 (bus 1 to 2), is 40.0 MW over its rating" in message


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"outages": ["line_9"]}, "line_9"),
        ({"outages": "all", "name": "a-priori"}, "line limits"),
        ({"outages": "all,line_1"}, "not both"),
    ],
)
def test_bad_outages_are_refused(settings, named):
    with pytest.raises(InputError, match=named):
        run(twin_lines(**settings))


def test_a_listed_outage_that_a_what_if_has_opened_is_not_lost_again():
    assert run(twin_lines(outages=["line_2"], open_lines=["line_2"])).dispatch.loc["gen_1", 1] == pytest.approx(60)


BATTERY = "storage:2:30:energy_mwh=40:initial_mwh=0:efficiency=0.8:offer=20:bid=15"


def test_a_day_carries_the_energy_on():
    study = two_towns(forecast=table("f.csv", {"load": [100, 100, 260, 260]}), add_units=BATTERY, horizon=1)
    day = list(run_day(study))
    assert [result.dispatch.loc["New battery", 1] for result in day] == pytest.approx([-30, -20, 30, 10])
    assert compare_day({"deterministic": study}).stored_energy["New battery"].tolist() == pytest.approx([24, 40, 10, 0])
    assert day[0].cost.binding == pytest.approx(110 * 10 + 20 * 50 + 100 - 30 * 15)


def test_a_redispatch_has_only_the_energy_that_is_left():
    units = table("u.csv", {"unit": ["gen_1", "gen_2"], "max_mw": [80, 20]})
    battery = "storage:2:30:energy_mwh=40:initial_mwh=12:offer=99:bid=0"
    errors = {"errors": table("e.csv", {"load": [0]}), "holdout": table("h.csv", {"load": [11, 15]})}
    found = run(two_towns(units=units, add_units=battery, redispatch=True, **errors)).redispatch
    assert (found.failures, found.worst_mw, found.causes) == (1, pytest.approx(3), {"capacity": 1})


def test_a_unit_that_is_off_costs_nothing_and_starts_at_its_minimum():
    units = table("u.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [0.1]})
    study = two_towns(
        units=units,
        forecast=table("f.csv", {"load": [100, 220, 226, 100]}),
        commitment=table("on.csv", {"gen_2": [0, 1, 1, 0]}),
    )
    day = list(run_day(study))
    assert [result.dispatch.loc["gen_2", 1] for result in day] == pytest.approx([0, 20, 26, 0])
    assert [day[0].cost.binding, day[3].cost.binding] == pytest.approx([1000, 1000])
    assert run(study.replace(time="01:00", load_scale=1.01)).status == "infeasible"


@pytest.mark.parametrize(
    ("states", "initial", "message"),
    [([1, 1, 1], 0, "on.csv, row 3: gen_2 is on"), ([0, 1, 1], 50, "on.csv, row 2: gen_2 is off")],
)
def test_a_commitment_that_strands_a_unit_is_refused_by_place(states, initial, message):
    units = table("u.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [0.1], "initial_mw": [initial]})
    forecast, commitment = table("f.csv", {"load": [100] * 3}), table("on.csv", {"gen_2": states})
    with pytest.raises(InputError, match=message):
        run(two_towns(units=units, forecast=forecast, commitment=commitment, time="01:00"))


def test_a_sudden_trip_starts_from_the_dispatch_before_it():
    units = table("u.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [0.5]})
    study = two_towns(units=units, trip=["gen_1"])
    assert run(study).status == "optimal"
    assert run(study.replace(sudden=True)).infeasibility.short_mw == pytest.approx(50)
    assert [r.dispatch.loc["gen_2", 1] for r in run_day(study.replace(sudden=True))] == pytest.approx([50])


@pytest.mark.parametrize("name", ["a-posteriori", "priced"])
def test_the_scenarios_behind_a_sudden_events_start_are_counted(name):
    study = star(scenarios=300, name=name, violation_price=1e5)
    before, after = (run(study.replace(**event)).certificate for event in ({}, {"trip": ["gen_2"], "sudden": True}))
    assert after.complexity == len({*before.support, *after.support}) > len(after.support)
    assert after.two_sided is None


def test_an_added_farm_leaves_the_others_errors_as_they_were():
    plain, added = (
        Timeline(star(add_units=units)).interval(0).training(3000).errors_mw for units in (None, "wind:1:50")
    )
    assert (added[..., :-1] == plain).all()
    assert added[..., -1].std() == pytest.approx(5, rel=0.05)


def test_an_added_farm_has_its_fleets_errors_from_a_table():
    study = star(add_units="wind:1:50", errors=table("e.csv", {"gen_2": [8.0], "gen_3": [-4.0]}))
    assert Timeline(study).interval(0).training(1).errors_mw.ravel().tolist() == [8, -4, 1]


@pytest.fixture(scope="module")
def tight():
    return real_time(load_study("teaching-tight").replace(scenarios=200, redispatch_samples=400))


def test_the_three_dispatches_meet_the_same_draws(tight):
    for label, name in (("deterministic", "deterministic"), ("scenario", "a-posteriori"), ("two-stage", "two-stage")):
        alone = run(tight.results[label].study.replace(name=name))
        assert tight.table.loc[label, "failures"] == alone.redispatch.failures
    assert tight.table.loc["deterministic", "failures"] > 5 * tight.table.loc["two-stage", "failures"]
    assert "cannot be corrected" in sentences.headline(tight.results["two-stage"])


def test_the_expected_cost_adds_up_and_its_minimum_follows_the_price(tight):
    levels = risk_levels(tight)
    free, dear = levels.expected(0), levels.expected(1e6)
    assert (dear["total"] - free["total"]).to_numpy() == pytest.approx(1e6 * dear["unserved_mwh"].to_numpy())
    assert dear.loc[dear["least"], "failures"].item() < free.loc[free["least"], "failures"].item()
    assert (dear["above_least"] > -0.01).all()
    base = tight.results["deterministic"]
    output = one_draw(base, 1).units["redispatched_mw"][base.dispatch.index].to_numpy()
    assert levels.redispatch_cost[0, 0] == pytest.approx(cost_of(base.problem, output[None].repeat(2, 0)).binding)


def test_a_bad_draw_sheds_what_the_units_cannot_reach(tight):
    result = tight.results["deterministic"]
    draw = one_draw(result, bad_draws(tight)[0])
    assert draw.failure_mw == pytest.approx(result.redispatch.worst_mw)
    assert draw.shed["shed_mw"].sum() == pytest.approx(draw.net_error_mw - rooms(tight)["deterministic"].up_mw)
    assert draw.units["redispatched_mw"].sum() + draw.failure_mw == pytest.approx(result.problem.load_mw[1].sum())


def test_the_reserve_rules_room_behind_a_full_line_is_undeliverable():
    """All the room is the cheap unit's, behind a line at its limit, since the unit in town cannot move."""
    ramps, errors = table("u.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [0]}), table("e.csv", {"load_2": [12.0] * 9})
    study = two_towns(
        [(1, 2, 0.1, 60, 0)], units=ramps, errors=errors, holdout=table("h.csv", {"load_2": [11.0, 11.5]})
    )
    found = real_time(study)
    assert list(found.table.index) == ["deterministic", "scenario", "two-stage", "reserve"]
    assert found.table["failures"].tolist() == [2, 0, 0, 2]
    assert matter_answer(found).figures["Reserve rule"].remark == "11.2 MWh lost, 12 MW undeliverable"
    assert room_answer(found, rooms(found), "reserve").figures["Undeliverable"].value == "12 MW"
    assert "12 MW undeliverable" in day_answer(compare_day(rivals(study)), study).figures["Reserve rule"].remark


def test_a_day_with_redispatch_compares_two_stage_and_says_how_many_draws():
    study = load_study("teaching-tight").replace(scenarios=100, samples=600)
    day = compare_day(rivals(study), slice(66, 70))
    assert (
        day.published_totals.loc["two-stage", "unserved_mwh"]
        < day.published_totals.loc["deterministic", "unserved_mwh"]
    )
    assert set(day.published_totals["redispatch_samples"]) == {500}
    assert "two-stage" not in rivals(load_study("teaching"))
    assert np.isfinite(day.published_totals["day_cost"]).all()
