import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed.readers.file import File
from sclaed.readers.names import sites_of
from sclaed.readers.tables import TableOptions
from sclaed.readers.unit_table import COLUMNS, apply_units, units_frame
from sclaed_core.errors import InputError
from sclaed_core.grid.offers import linear_offers
from sclaed_core.grid.units import Polynomial, Storage
from tests.cases import assert_same, noted, read

GRID = read("five_bus.m")  # gen_1, gen_3, gen_4 and gen_5 are in service


def applied(text, grid=GRID):
    return apply_units(grid, File("units.csv", text.encode()), TableOptions())


def test_values_replace_the_cases():
    units = applied(f"{','.join(COLUMNS)}\ngen_4,Peak,Solar,2.5,40,-3,5,99,,,,,,,,\n").units
    assert (units.names[2], units.kinds[2], units.curves[2]) == ("Peak", "solar", Polynomial((-3, 0)))
    assert [units.ramp_mw_per_min[2], units.initial_mw[2], units.min_mw[2], units.max_mw[2]] == [
        2.5,
        40,
        5,
        99,
    ]
    assert units.ramp_mw_per_min[0] == 4


def test_empty_cells_lift_the_ramp_limit_and_keep_the_rest():
    grid = applied(f"{','.join(COLUMNS)}\ngen_1,,,,,,,,,,,,,,,\n", applied("unit,initial_mw\ngen_1,50\n"))
    assert np.isinf(grid.units.ramp_mw_per_min[0]) and np.isnan(grid.units.initial_mw[0])
    assert_same(applied("unit,ramp_mw_per_min\ngen_1,4\n", grid), GRID)


def test_units_go_by_name_and_can_be_given_one():
    grid = applied("Unit;Name;Max (MW);Offer ($/MWh)\nold-mill;North;250,5;\n'=Peaker;'@Home;;\nSpare;Cold;;\n")
    assert grid.units.max_mw.tolist() == [250.5, 80, 250, 0]
    assert [sites_of(grid)[name] for name in ("north", "@home", "cold")] == ["gen_1", "gen_4", "gen_2"]
    assert noted(grid, "not in service, and stay out: gen_2")


def test_notes_follow_the_table():
    raw = read("seven_bus.raw")
    partly = applied("unit,offer\n10-1,20\n", raw)
    assert noted(partly, "No offers are given for gen_3, gen_4.") and not noted(
        partly, "for gen_1, gen_3, gen_4. Add p"
    )
    whole = applied("unit,kind,offer,ramp_mw_per_min\n10-1,coal,20,3\n20-B,gas,30,5\n50-W,wind,,\n", raw)
    assert not noted(whole, "are given for")
    assert noted(whole, "$0/MWh is assumed") and noted(whole, "DC lines")
    assert linear_offers(whole.units).price.tolist() == [20, 30, 0]


def test_a_kind_that_only_resembles_wind_is_pointed_out():
    assert noted(applied("unit,kind\ngen_3,Offshore wind\n"), "these kinds do not: offshore wind")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,kind\ngen_1,gas\ngen_9,gas\n", "row 3, column 'unit': five_bus.m has no unit 'gen_9'"),
        ("unit,kind\nload_20,gas\n", "no unit 'load_20'"),
        ("unit,kind\n4,gas\n", "Did you mean 'gen_4'?"),
        ("unit,kind\n,gas\n", "row 2, column 'unit'"),
        ("unit,kind\ngen_1,gas\nOld Mill,coal\n", "row 3, column 'unit': gen_1 is also in row 2"),
        ("unit,ofer\ngen_1,3\n", "Did you mean 'offer'?"),
        ("kind,offer\ngas,3\n", "no column 'unit'"),
        ("unit,offer ($/kWh)\ngen_1,3\n", "must be in $/MWh"),
        ("unit,offer\ngen_1,cheap\n", "row 2, column 'offer'"),
        ("unit,ramp_mw_per_min\ngen_1,-1\n", "row 2, column 'ramp_mw_per_min': '-1' is negative"),
        ("unit,max_mw\ngen_1,inf\n", "row 2, column 'max_mw'"),
        ("unit,max_mw\ngen_4,9\ngen_1,10\n", "row 3, column 'unit': 'gen_1' would have a minimum above"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(InputError, match=f"units.csv.*{re.escape(message)}"):
        applied(text)


def test_a_shared_name_is_refused():
    with pytest.raises(InputError, match="'Pump' is not a unique name"):
        applied("unit,kind\nPump,gas\n", applied("unit,name\ngen_1,Pump\n"))


def test_the_frame_shows_only_plain_prices():
    np.testing.assert_equal(units_frame(GRID)["offer"].tolist(), [np.nan, 0, np.nan, 35])


@pytest.mark.parametrize("name", ["five_bus.m", "seven_bus.raw", "pandapower.json"])
def test_the_frame_changes_nothing(name):
    grid = read(name)
    again = applied(units_frame(grid).to_csv(index=False), grid)
    assert_same(again, grid)
    assert again.notes == grid.notes


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.floats(0, 1e6), min_size=4, max_size=4), st.permutations(range(4)))
def test_edits_arrive_exactly_in_any_order(values, order):
    frame = units_frame(GRID).assign(offer=values, ramp_mw_per_min=values, initial_mw=values)
    grid = applied(frame.iloc[list(order)].to_csv(index=False))
    assert units_frame(grid).equals(frame)


NEW = "unit,kind,bus,min_mw,max_mw,offer,bid,energy_mwh,initial_mwh,efficiency\n"


def test_an_added_unit_follows_every_row_of_the_case_and_goes_by_its_name():
    grid = applied(NEW + "Cell,storage,35,-8,10,30.5,22.5,3,1.2,0.85\nHill farm,wind,O'Hare,,90,,,,,\n")
    units = grid.units
    assert units.ids[4:] == ["gen_7", "gen_8"] and units.labels[3:] == ["gen_5", "Cell", "Hill farm"]
    assert (sites_of(grid)["cell"], sites_of(grid)["hill_farm"]) == ("gen_7", "gen_8")
    assert units.storage[4] == Storage(3, 1.2, 0.85, 30.5, 22.5) and units.stores.tolist() == [4]
    assert grid.network.bus_numbers[units.bus[4:]].tolist() == [35, 20]
    assert (units.min_mw[4:].tolist(), units.max_mw[4:].tolist()) == ([-8, 0], [10, 90])
    assert not noted(grid, "Assumed for Cell") and not noted(grid, "No offers")


def test_what_a_battery_leaves_out_is_assumed_and_said():
    grid = applied("unit,kind,bus,max_mw,offer\nCell,Battery,35,10,20\n")
    assert grid.units.storage[-1] == Storage(40, 20, 0.85, 20, 17) and grid.units.min_mw[-1] == -10
    assert noted(grid, "Assumed for Cell: 40 MWh, or 4 hours; half full") and noted(grid, "charging at up to 10 MW")


def test_a_unit_of_the_case_stores_only_when_it_has_energy():
    plain = applied("unit,kind\ngen_5,storage\n")
    assert not plain.units.stores.size and noted(plain, "No energy is given for the storage gen_5")
    store = applied("unit,energy_mwh,efficiency\ngen_5,60,1\n", plain)
    assert store.units.storage[3] == Storage(60, 30, 1, 35, 35) and not noted(store, "No energy")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,storage,35,-1,1,9,8,3,3.5,1", "'initial_mwh': 3.5 MWh is more than its size"),
        ("b,storage,35,-1,1,9,8,3,-1,1", "'initial_mwh': -1 is negative"),
        ("b,storage,35,-1,1,9,8,0,0,1", "'energy_mwh': 0 is not above 0"),
        ("b,storage,36,-1,1,9,8,3,1,1", "'bus': five_bus.m has no bus '36'"),
        ("b,storage,90,-1,1,9,8,3,1,1", "'bus': five_bus.m has no bus '90' in service"),
        ("b,storage,-35,-1,1,9,8,3,1,1", "'bus': five_bus.m has no bus '-35'"),
        ("b,storage,35,-1,1,9,10,3,1,1", "'bid': 10 is above the offer"),
        ("b,storage,35,-1,1,9,8,3,1,85", "'efficiency': 85 is not"),
        ("b,storage,35,-1,1,9,8,3,1,0", "'efficiency': 0 is not"),
        ("b,storage,35,1,1,9,8,3,1,1", "'min_mw': 1 is above 0"),
        ("b,storage,35,-1,,9,8,3,1,1", "'max_mw': a new unit needs"),
        ("b,gas,35,2,1,,,,,", "'min_mw': 2 is above 'max_mw'"),
        ("b,gas,35,,1,,,3,,", "'kind': only storage holds energy"),
        ("b,,35,,1,,,,,", "'kind': a new unit needs a kind"),
        (",gas,35,,1,,,,,", "'unit': a new unit needs a name"),
        ("gen_1,,35,,,,,,,", "'bus': gen_1 is at bus 10"),
        ("gen_5,,,,,,3,,,", "'energy_mwh': a unit with 'bid' needs an energy"),
        *((f"{name},gas,35,,1,,,,,", "looks like gen_N") for name in ("gen_7", "gen1", "gne_1", "Generator 2", "4")),
        *((f"{name},gas,35,,1,,,,,", "already means another") for name in ("load", "Area 2", "wind", "OldMill")),
    ],
)
def test_a_bad_new_unit_is_refused_by_place(row, message):
    with pytest.raises(InputError, match=f"units.csv, row 2, column .*{re.escape(message)}"):
        applied(f"{NEW}{row}\n")


def test_the_frame_of_added_units_rebuilds_them():
    grid = applied("unit,kind,bus,max_mw\nCell,storage,35,10\nHill,wind,40,5\nJet,gas,10,7\n")
    text = units_frame(grid).to_csv(index=False)
    assert_same(applied(text), grid)
    assert_same(applied(text, grid), grid)


def test_extra_columns_are_left_out_in_one_note():
    grid = applied("id,unit,Owner,offer,Remarks\n1,gen_1,Us,3,old\n")
    assert grid.units.curves[0] == Polynomial((3, 0)) and noted(grid, "column 'id', 'Owner', 'Remarks'")


@pytest.mark.parametrize("header", ["knid", "maxmw", "Pmax", "Max (kW)", "ramp rate", "eficiency", "Offer price"])
def test_a_near_miss_of_a_column_is_refused(header):
    with pytest.raises(InputError, match=f"unknown column '{re.escape(header)}'"):
        applied(f"unit,{header}\ngen_1,3\n")
