"""What a user is told to start, and of a shortage. The small cases are worked by hand."""

from html import unescape
from pathlib import Path

import numpy as np
import pytest

from sclaed import load_study, new_study, run, run_cases, save_result
from sclaed.answers.action import action_tables, remedies
from sclaed.answers.cases import cases_answer, side_by_side
from sclaed.answers.dispatch import dispatch_answer
from sclaed.answers.sentences import headline, interval_line
from sclaed.answers.what_if import what_if_answer
from sclaed.charts.choices import line_choices
from sclaed.charts.geography import places
from sclaed.charts.network import network_picture
from sclaed.exports.html import html_report
from sclaed.exports.terminal import text
from sclaed.runs.record import result_record
from sclaed.runs.tables import breaches_table, dispatch_table, drivers_table, lines_table, shed_table, starts_table
from tests.grids import case, one_bus, table

# 200 MW of load behind a 210 MW line, with errors of 55, 35 and 22 MW. Beside the load, gen_3 gives 30 MW for a $400
# start, and gen_4 gives 60 MW for $900.
POCKET = load_study(Path(__file__).parents[1] / "studies" / "starts")
SURE = "of intervals need a correction, with 99.9% confidence."


def traces(result):
    return {trace["name"]: trace for trace in network_picture(result).data}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"name": "a-posteriori"}, f"Start 1 turbine (60 MW) for $900. Then at most 2.92% {SURE}"),
        (
            {"discard": 1},
            "Start 1 turbine (30 MW) for $400. Then at most 2.92% of intervals bring an error that cannot",
        ),
        ({"discard": 3}, "No unit needs to start, and at most 3.39% of intervals bring an error that cannot"),
        ({"name": "deterministic"}, "No unit needs to start, and this dispatch (Deterministic) carries no guarantee."),
        ({"load_scale": 1.3}, "Start 2 turbines (90 MW) for $1,300. Even so, 50 MW of load is shed, since line_1"),
    ],
    ids=str,
)
def test_the_sentence_leads_with_the_starts(changes, said):
    assert headline(run(POCKET.replace(**changes))).startswith(said)


def three_units(on, kind="gas"):
    """100 MW of load rises to 150. The first unit gives 100 MW, and the other two 30 MW each."""
    grid = case([0, 100], [(1, "gas", 0, 100, (0, 10, 0)), *[(2, kind, 0, 30, (0, 50, 0))] * 2], [(1, 2, 0.1, 0, 0)])
    return new_study(
        grid,
        units=table("u.csv", {"unit": ["gen_2", "gen_3"], "start_minutes": 10, "start_cost": 700}),
        forecast=table("f.csv", {"load_2": [100, 150]}),
        commitment=table("on.csv", {"gen_2": [on[0], 0], "gen_3": [on[1], 0]}),
        fast_starts=True,
        name="deterministic",
    )


@pytest.mark.parametrize(
    ("on", "kind", "said"),
    [
        ((1, 1), "gas", "Keep on 2 turbines (60 MW) that would have stopped. Then"),
        (
            (1, 0),
            "gas",
            "Start 1 turbine (30 MW) for $700, and keep on 1 turbine (30 MW) that would have stopped. Then",
        ),
        ((0, 0), "coal", "Start 2 units (60 MW) for $1,400. Then"),
    ],
)
def test_keeping_a_unit_on_is_not_called_a_start(on, kind, said):
    result = run(three_units(on, kind))
    assert headline(result).startswith(said)
    assert said.removesuffix(". Then")[1:] in interval_line(result)
    rows = starts_table(result)
    assert sorted(rows["start_cost"]) == sorted(700 * (1 - each) for each in on)
    assert rows["needed_for"].tolist() == ["adequacy"] * 2 and "Needs a start" not in traces(result)


def test_the_table_the_map_the_terminal_and_the_report_show_the_unit_and_its_line(tmp_path):
    result = run(POCKET.replace(name="a-posteriori", trip="gen_2"))  # a trip shifts the other units' positions
    line, at = result.network.line_titles[0], places(result.grid.intact, result.network)
    (row,) = starts_table(result).to_dict("records")
    assert "gen_4" in row["name"] and (row["capacity_mw"], row["start_cost"], row["needed_for"]) == (60, 900, line)
    for name, place in {"Started or kept on": at.units[3], "Needs a start": at.lines[0]}.items():
        assert [*traces(result)[name].x, *traces(result)[name].y] == pytest.approx(place, abs=1e-5)
    for shown in (text(dispatch_answer(result)), unescape(html_report(run(result.study.replace(trip=None))))):
        assert shown.count("Units to start") == 1 and row["name"] in shown and "1 turbine (60 MW) for $900" in shown
    save_result(result, tmp_path)
    assert "gen_4" in (tmp_path / "starts.csv").read_text()


def test_a_case_names_its_turbine_and_its_starts():
    today = one_bus([5, 30], most=110)
    turbine = "thermal:2:55:start_minutes=10:start_cost=5665:min_up_minutes=132"
    compared = run_cases({"Today": today, "Turbine": today.replace(add_units=turbine, fast_starts=True)})
    assert cases_answer(compared).sentence == (
        "With a new 55 MW fast-start turbine at bus 2 (10 minutes' notice, $5,665 a start, on for at least 132 "
        "minutes); fast starts allowed, start 1 turbine (55 MW) for $5,665. Then these 60 minutes cost $6,665; the "
        "baseline “Today” is infeasible, 20 MW short in the look-ahead."
    )
    starts = side_by_side(compared).tables[0].frame.loc["Starts"]
    assert list(map(str, starts)) == ["", "Start 1 turbine (55 MW) for $5,665"]


def test_the_remedy_begins_with_fast_starts_only_where_they_are_off_and_a_unit_could_start():
    answer = dispatch_answer(run(POCKET.replace(fast_starts=False)))
    assert answer.warnings[0].kind == "could start" and "system.fast_starts" in text(answer)
    for study in (POCKET.replace(load_scale=1.3), one_bus([5], most=90)):
        assert "fast starts" not in remedies(run(study))[0]


def test_a_shortage_gives_its_mw_its_cause_and_both_costs():
    """Half an hour 50 MW short: 25 MWh at $2,000, and 150 MW at $20."""
    grid = case([0, 50, 150], [(1, "gas", 0, 150, (0, 20, 0))], [(1, 2, 0.1, 0, 0), (2, 3, 0.1, 0, 0)])
    result = run(new_study(grid, name="deterministic", interval_minutes=30, lost_load_price=2000))
    answer = dispatch_answer(result)
    assert answer.sentence == "50 MW of load is shed, since the running units are at their limits."
    assert {label: cell.value for label, cell in answer.figures.items()} == {
        "Load shed": "25 MWh",
        "Cost of lost load": "$50,000",
        "Paid to generators": "$1,500",
    }
    assert shed_table(result)["shed_mw"].to_dict() == {"bus_3": 37.5, "bus_2": 12.5}
    discs = traces(result)["Load shed"]
    assert list(discs.hovertext) == ["12 MW shed", "38 MW shed"] and discs.marker.size[0] < discs.marker.size[1]
    assert "37.50" in text(answer) and "Load shed at each bus" in html_report(result)


def test_the_limits_that_bind_are_rounded_with_or_without_a_ramp_among_them():
    for preset in ("teaching", "teaching-tight"):
        limits = drivers_table(run(load_study(preset).replace(scenarios=50, samples=0)))
        assert ("ramp" in set(limits["kind"])) == (preset == "teaching-tight")
        assert all(price == round(price, 2) for price in limits["price_per_mwh"])


def test_a_feasible_run_has_no_action_to_show():
    result = run(one_bus([5]))
    assert not remedies(result) and all(each.frame.empty for each in action_tables(result))
    assert not {"Load shed", "Started or kept on", "Needs a start"} & traces(result).keys()


def test_every_view_of_texas_short_of_capacity_has_the_flows_of_the_load_that_is_served():
    result = run(load_study("texas-congested").replace(load_scale=1.4, time="16:00", scenarios=100, samples=0))
    lines, units, network = lines_table(result, None), dispatch_table(result), result.network
    # Kirchhoff's current law at every bus, from the tables alone. They are rounded to 0.01 MW.
    leaving = lines.groupby("from_bus")["flow_mw"].sum().sub(lines.groupby("to_bus")["flow_mw"].sum(), fill_value=0)
    net = units.groupby("bus")["mw_interval_1"].sum().sub(leaving, fill_value=0)[network.bus_numbers].to_numpy()
    shed = shed_table(result)["shed_mw"].reindex(result.buses, fill_value=0).to_numpy()
    assert net + shed == pytest.approx(result.problem.load_mw[0], abs=0.1)

    assert lines["loading_percent"].max() <= 100 and result_record(result)["overloaded_lines"] == 0
    assert breaches_table(result).query("interval == 1")["kind"].tolist() == ["short"]
    points = next(each for each in network_picture(result).data if "line_" in str(each.customdata))
    listed = line_choices(result)
    assert all(said in listed[name] for name, said in zip(points.customdata, points.hovertext, strict=True))
    shown = [float(said.partition("%")[0]) for said in points.hovertext]
    assert shown == pytest.approx(lines["loading_percent"][list(points.customdata)].tolist(), abs=0.51)
    assert len(traces(result)["Load shed"].x) == np.count_nonzero(shed) > 1000


@pytest.mark.parametrize(
    ("unit", "why"),
    [
        ("storage:2:10", "gives 10 MW, which is all that it can"),
        ("storage:2:100:energy_mwh=8", "gives 4 MW, which is all that it can"),
        ("storage:3:100", "gives only 5 MW, since more would overload a line"),
        ("thermal:2:100:start_minutes=10", "is off, and a unit that is started now runs only from a later interval"),
    ],
)
def test_a_new_unit_that_does_not_end_a_shortage_says_why(unit, why):
    grid = case([0, 100, 0], [(1, "gas", 0, 60, (0, 10, 0))], [(1, 2, 0.1, 0, 0), (3, 2, 0.1, 5, 0)])
    result = run(new_study(grid, name="deterministic", interval_minutes=60, add_units=unit, fast_starts=True))
    assert why in remedies(result)[1]


def test_a_battery_that_was_already_discharging_cannot_replace_a_tripped_unit():
    trip = {"time": "16:00", "load_scale": 1.1, "trip": "gen_379", "sudden": True}
    study = load_study("texas-congested").replace(scenarios=100, samples=0, **trip)
    without, cheap, dear = (
        run(study.replace(add_units=unit)) for unit in (None, "storage:1079:400", "storage:1079:400:offer=200:bid=1")
    )
    answer = what_if_answer(without, cheap, "Trip")
    assert answer.sentence.endswith(
        "24 MW of load is shed, since the units cannot ramp fast enough; the baseline “Trip” is infeasible, "
        "307 MW short."
    )
    assert "was already giving 400 MW before the event, and can add 0 MW" in answer.warnings[1]
    # Both of the explanation's claims: the other units gained just the difference in room, and a higher offer helps.
    room = [(each.problem.binding_range[1] - each.problem.start_mw).sum() for each in (without, cheap)]
    assert room[1] - room[0] == pytest.approx(without.infeasibility.short_mw - cheap.infeasibility.short_mw)
    assert dear.problem.start_mw[-1] == pytest.approx(0) and not dear.infeasibility
