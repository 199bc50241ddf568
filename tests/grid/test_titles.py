import pytest

from sclaed import load_study
from sclaed.study.inputs import load_grid
from sclaed.study.what_if import WhatIfSettings, changed_grid
from sclaed_core.grid.titles import place_names
from tests.cases import read


@pytest.mark.parametrize(
    ("names", "places"),
    [
        (["ODESSA 2 0", "MCALLEN 0", "MCALLEN 1"], ["Odessa 2", "McAllen", "McAllen"]),
        (["NORTH 1", "NORTH 2", "SOUTH 1"], ["North 1", "North 2", "South 1"]),
        (["Bus 0", "Bus 1"], ["Bus 0", "Bus 1"]),
        (["Riversde  V2", "17", "", "NW TAP"], ["Riversde V2", "", "", "NW Tap"]),
    ],
)
def test_places(names, places):
    assert place_names(names) == places


def test_every_title_in_texas_is_its_own():
    grid = load_grid(load_study("texas-congested"))
    network = grid.network
    assert len(set(network.line_titles)) == network.line_count and len(set(network.bus_titles)) == network.bus_count
    assert network.line_titles[0] == "Odessa 2 to Odessa 3, 115 kV, circuit 1"
    assert network.line_label(0) == "line_1 (bus 1001 to 1064)"
    assert any(title.startswith("O Donnell 1 transformer, 230/115 kV") for title in network.line_titles)
    assert grid.unit_title(0) == "O Donnell 1 wind (gen_1)"


def test_opening_a_circuit_leaves_its_twin_its_title():
    grid = changed_grid(read("five_bus.m"), WhatIfSettings(open_lines="line_1"))
    assert grid.network.line_titles[0] == "A to O'Hare, 230 kV, circuit 2"


def test_a_case_without_names_keeps_its_labels():
    grid = read("five_bus.m", append="mpc.bus_name = {}; mpc.gen_name = {};")
    assert grid.network.line_titles[0] == grid.network.line_label(0)
    assert (grid.network.bus_titles[0], grid.unit_title(0)) == ("bus 10", "Coal at bus 10 (gen_1)")
