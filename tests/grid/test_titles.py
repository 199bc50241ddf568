import pytest

from sclaed_core import load_study, run
from sclaed_core.grid.titles import place_names
from sclaed_core.study.inputs import load_grid
from sclaed_core.study.what_if import WhatIfSettings, changed_grid
from sclaed_core.text.choices import bus_choices, line_choices, unit_choices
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
    assert network.line_title(0) == "Odessa 2 to Odessa 3, 115 kV, circuit 1"
    assert network.line_label(0) == "line_1 (bus 1001 to 1064)"
    assert any(title.startswith("O Donnell 1 transformer, 230/115 kV") for title in network.line_titles)
    assert grid.unit_title(0) == "O Donnell 1 wind (gen_1)"
    assert bus_choices(grid)[1001] == "Odessa 2 (bus 1001), 115 kV"


def test_opening_a_circuit_leaves_its_twin_its_title():
    grid = changed_grid(read("five_bus.m"), WhatIfSettings(open_lines="line_1"))
    assert grid.network.line_title(0) == "A to O'Hare, 230 kV, circuit 2"


def test_a_case_without_names_keeps_its_labels():
    grid = read("five_bus.m", append="mpc.bus_name = {}; mpc.gen_name = {};")
    assert grid.network.line_title(0) == grid.network.line_label(0)
    assert (grid.network.bus_title(0), grid.unit_title(0)) == ("bus 10", "Coal at bus 10 (gen_1)")


def test_choices_keep_what_is_out_and_rank_the_rest():
    result = run(load_study("teaching").replace(name="deterministic", open_lines="line_2", trip="gen_5"))
    grid, (first, *rest) = result.problem.system.grid, line_choices(result).items()
    assert first[0] == "line_2" and first[1].endswith(": open") and "gen_5" in unit_choices(grid)
    shares = [int(text.rpartition(": ")[2].partition("%")[0]) for _, text in rest if "%" in text]
    assert shares == sorted(shares, reverse=True) and shares[0] == round(
        100 * max(abs(result.flow_mw[0]) / grid.network.rating_mw)
    )
    stuck = run(load_study("teaching").replace(name="deterministic", load_scale=9))
    assert all("%" not in text for text in line_choices(stuck).values())
