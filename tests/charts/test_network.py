import numpy as np
import pytest

from sclaed import load_study, run
from sclaed.charts.geography import places
from sclaed.charts.network import network_picture
from sclaed.study.inputs import load_grid


def test_texas_has_its_land_its_cities_and_its_proportions():
    grid = load_grid(load_study("texas-congested"))
    at = places(grid, grid.network)
    cities = {note["text"]: np.array([note["x"], note["y"]]) for note in at.cities}
    # Great-circle distances, at 111.2 km a degree: one runs mostly north and the other east.
    assert 111.2 * np.hypot(*cities["Houston"] - cities["Dallas"]) == pytest.approx(362, rel=0.05)
    assert 111.2 * np.hypot(*cities["Houston"] - cities["San Antonio"]) == pytest.approx(304, rel=0.05)
    outline = np.array([point.split(",") for point in at.land[0]["path"][1:-1].split("L")], dtype=float)
    assert (outline.min(axis=0) < at.buses).all() and (at.buses < outline.max(axis=0)).all()
    assert len(np.unique(at.units, axis=0)) == len(grid.units)


def test_every_line_and_plant_can_be_clicked_and_changes_are_marked():
    changes = {"open_lines": "line_2", "trip": "gen_5", "add_units": "wind:3:50:unit=<b>Hill"}
    result = run(load_study("teaching").replace(name="deterministic", **changes))
    traces = network_picture(result).to_dict()["data"]
    lines, plants = (trace for trace in traces if "customdata" in trace)
    assert list(lines["customdata"]) == [f"line_{row}" for row in range(1, 7)] and lines["hovertext"][1] == "open"
    assert lines["hovertext"][2] == f"{abs(result.flow_mw[0, 1]) / 220:.0%} of 220 MW"
    assert list(plants["customdata"][4:]) == ["gen_5", "<b>Hill"] and plants["hovertext"][4].startswith("0 of")
    assert plants["text"][5] == "&lt;b&gt;Hill (wind at City)"
    assert {"Added", "Open or tripped", "230 kV"} <= {trace["name"] for trace in traces}


def test_the_map_is_coloured_by_marginal_prices_and_a_large_one_stays_light():
    result = run(load_study("texas-congested").replace(scenarios=50, samples=0))
    traces, network = network_picture(result).to_dict()["data"], result.problem.system.grid.network
    buses = next(trace for trace in traces if "/MWh" in "".join(trace.get("hovertext", "")))
    at = [network.bus_titles.index(title) for title in buses["text"]]
    assert network_picture(result).data[traces.index(buses)].marker.color == pytest.approx(result.marginal.lmp[at])
    handled = {name for trace in traces for name in trace.get("customdata", ()) if name.startswith("line_")}
    loaded = np.flatnonzero(np.abs(result.flow_mw[0]) >= 0.5 * network.rating_mw)
    assert set(map(network.line_name, loaded)) <= handled and len(handled) < network.line_count / 3


def test_a_map_without_prices_has_no_price_scale():
    result = run(load_study("teaching").replace(name="deterministic", load_scale=3))
    assert not any(trace.get("marker", {}).get("showscale") for trace in network_picture(result).to_dict()["data"])
