"""PSS/E RAW and pandapower files, and what holds for every format."""

import json
import re

import numpy as np
import powerio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed.readers.file import File
from sclaed.readers.networks import read_case
from sclaed_core.errors import InputError
from sclaed_core.grid.flows import DcFlows, balancing_shares
from sclaed_core.grid.units import Piecewise, Polynomial
from tests.cases import assert_same, noted, read, source

RAW, NET = "seven_bus.raw", "pandapower.json"


def read_raw(text):
    return read_case(File(RAW, text.encode()))


def test_raw():
    grid = read(RAW)
    network = grid.network
    assert network.bus_numbers.tolist() == [10, 20, 30, 40, 50, 60, 71]
    assert network.bus_names[1] == "MÜHLE"
    assert network.load_mw.tolist() == [0, 0, 115, 80, 0, 25, 0]
    assert network.fixed_load_mw.tolist() == [30, 0, -30, 2, 0, 0, 0]
    assert 100 / network.susceptance == pytest.approx([0.1, 0.2, 0.1, 1e-7, 0.08 * 1.05, 0.06 * 1.02, 0.04, 0.1])
    assert network.rating_mw.tolist() == [150, 90, np.inf, 50, 200, 150, 140, 45]
    assert np.degrees(network.shift_rad[4]) == pytest.approx(3)
    assert grid.units.names == ("10-1", "20-B", "50-W")
    assert (grid.units.min_mw.tolist(), grid.units.max_mw.tolist()) == ([20, 0, 0], [300, 120, 40])
    assert grid.units.curves == (None, None, None)
    assert all(noted(grid, f"No {what} are given") for what in ("offers", "fuel types", "ramp rates"))


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: re.sub(r"(?m)^0 /.*", "0", text),
        lambda text: text.replace(",", "  "),
        lambda text: text.replace("\n", "\r\n").removesuffix("Q\r\n"),
        lambda text: text.replace("33, 0", "32, 0").replace("\n10,20", "\n@! I, J\n\n10,20"),
    ],
)
def test_raw_in_other_spellings(respell):
    assert_same(read_raw(respell(source(RAW))), read(RAW))


@pytest.mark.parametrize("revision", ["psse34", "psse35"])
def test_raw_of_later_revisions(revision):
    module = powerio.parse(source(RAW).replace("-30", "30").encode(), format="psse")
    text = powerio.emit(module, revision).text
    assert_same(read_raw(text), read(RAW))
    if revision == "psse35":
        heading = "BEGIN SYSTEM SWITCHING DEVICE DATA\n"
        switches = "".join(f"10,60,'{on}',0.0001,70,{'0,' * 11}{on},1,1,2,'SW'\n" for on in (0, 1))
        network = read_raw(text.replace(heading, heading + switches)).network
        assert (network.line_rows[-2:].tolist(), network.rating_mw[-1]) == ([9, 11], 70)


def test_raw_of_revision_30_keeps_shunts_with_the_buses():
    text = re.sub(r"(?s)0 / END OF LOAD DATA.*?\n(?=0 /)", "", source(RAW).replace("33, 0", "30, 0"))
    text = re.sub(r"(?m)^(\d+),('.{12}', +[\d.]+,\d),", lambda m: f"{m[0]}{2 * (m[1] == '40')},0,", text)
    assert_same(read_raw(text), read(RAW))


def test_raw_transformer_with_one_winding_out():
    grid = read(RAW, ("'BANK        ',1", "'BANK        ',3"))
    assert grid.network.bus_numbers.tolist() == [10, 20, 30, 40, 60, 71]
    assert (4, "50-W") in grid.idle_units


def test_raw_vsc_line_is_a_fixed_injection():
    heading = "BEGIN VSC DC LINE DATA\n"
    grid = read(RAW, (heading, heading + "'V',1,0.7\n20,2,2,-12.0,0.95\n60,1,1,100.0,0.99\n"))
    assert grid.network.fixed_load_mw[[1, 5]].tolist() == [12, -12]


@pytest.mark.parametrize("limit", [9999.0, 9999.99, 10000, 99999])
def test_raw_default_limits_are_not_taken_literally(limit):
    grid = read(RAW, ("300.0,20.0", f"{limit},-{limit}"))
    assert (grid.units.min_mw[0], grid.units.max_mw[0]) == (0, 760)
    assert noted(grid, "-9999 MW, is read as 0")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("33, 0", "29, 0"), "line 1: .*revision from 30 to 35"),
        (("0, 100.00", "1, 100.00"), "line 1: .*whole case"),
        (("0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA", ""), "GENERATOR data stands where"),
        (("25.0,5.0", "2x5.0,5.0"), "line 15: .*2x5.0"),
        (("60,'1 '", "61,'1 '"), "line 15: .*unknown bus 61"),
        ((source(RAW)[source(RAW).index("20,30,") :], ""), "ends before its last section"),
    ],
)
def test_raw_refusals(edit, message):
    with pytest.raises(InputError, match=message):
        read(RAW, edit)


def test_pandapower_flows_match_its_own():
    """The expected flows are those that cases/make_pandapower.py prints."""
    grid = read(NET)
    injection = -grid.network.load_mw - grid.network.fixed_load_mw
    np.add.at(injection, grid.units.bus, [113.4, 40, 15, -2, -8])
    flows = DcFlows(grid.network, balancing_shares(grid, "reference"))
    assert injection.sum() == pytest.approx(0, abs=1e-9)
    assert (flows.of(injection[None])[0] + flows.shift_flow_mw)[:8] == pytest.approx(
        [33.6385, -33.2307, 24.8693, 59.7615, 29.6385, 40.1385, -10.5, 2.9922], abs=1e-3
    )


def test_pandapower_units_ratings_and_places():
    grid = read(NET)
    units, network = grid.units, grid.network
    assert units.ids == ["gen_1", "gen_2", "gen_4", "gen_5", "gen_6"]
    assert units.kinds == ("external grid", "gas", "wind", "storage", "dispatchable load")
    assert (units.min_mw.tolist(), units.max_mw.tolist()) == ([-50, 10, 15, -2, -12], [400, 90, 15, -2, 0])
    assert units.curves[:3] == (Polynomial((0.01, 30, 100)), Piecewise((10, 50, 90), (200, 1000, 2800)), None)
    assert units.curves[4] == Polynomial((0, 70, 0))
    assert network.rating_mw[[0, 3, 6]] == pytest.approx([3**0.5 * 220 * 0.6 * 2 * 0.8, 150, 40])
    assert (network.bus_names[0], network.bus_areas[:3].tolist()) == ("Süd 0", [1, 1, 2])
    assert (network.coordinates[1].tolist(), network.schematic) == ([9.1, 51.1], False)


def edited_net(table, column, value):
    net = json.loads(source(NET))
    frame = json.loads(net["_object"][table]["_object"])
    frame["data"][0][frame["columns"].index(column)] = value
    net["_object"][table]["_object"] = json.dumps(frame)
    return File(NET, json.dumps(net).encode())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("line", "length_km", None), "line 0: 'length_km' needs a number"),
        (("load", "bus", 44), "load 0: there is no bus 44"),
        (("trafo", "sn_mva", 0), "trafo 0: 'sn_mva' is 0"),
        (("trafo", "tap_dependency_table", True), "trafo 0 takes its values from a characteristic table"),
        (("pwl_cost", "points", [[0, 1, 5], [2, 3, 6]]), "pwl_cost 0: each range must start"),
    ],
)
def test_pandapower_refusals(edit, message):
    with pytest.raises(InputError, match=message):
        read_case(edited_net(*edit))


def test_pandapower_never_imports_what_a_file_names():
    assert_same(read(NET, ("pandas.core.frame", "no_such_module")), read(NET))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.m", b" \n", "is empty"),
        ("a.csv", b"unit,kind\ngen_1,wind\n", "not in a supported network format"),
        ("a.p", b"\x80\x04", "not in a supported network format"),
        ("a.json", b'{"bus": {"1": {}}}', "not a pandapower network"),
        ("a.json", b'{"bus":\n', "line 2 is not valid JSON"),
        ("a.json", b'{"a":' + b"[" * 100_000, "not a pandapower network"),
        ("a.m", b"x = 1;", "no numbers in mpc.bus"),
        ("a.raw", b"@!IC, SBASE", "a RAW file starts with 0"),
    ],
    ids=range(8),
)
def test_other_files_are_refused(name, data, message):
    with pytest.raises(InputError, match=message):
        read_case(File(name, data))


DAMAGE = [
    "",
    "0",
    "-1",
    "0.5",
    "1e300",
    "1e999",
    "NaN",
    "null",
    "x",
    "'",
    '"',
    "[",
    "]",
    "\n",
    ",",
    ";",
    "true",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["five_bus.m", RAW, NET])
@settings(derandomize=True, deadline=None, max_examples=150)
@given(data=st.data())
def test_a_damaged_file_gives_a_sound_grid_or_a_message(name, data):
    tokens = re.split(r"([\w.]+)", source(name))
    for _ in range(data.draw(st.integers(1, 3))):
        tokens[data.draw(st.integers(0, len(tokens) - 1))] = data.draw(st.sampled_from(DAMAGE))
    try:
        grid = read_case(File(name, "".join(tokens).encode()))
    except InputError as error:
        assert name in str(error)
        return
    network, units = grid.network, grid.units
    assert not network.islands().any()
    assert np.isfinite([*network.susceptance, *network.load_mw, *units.min_mw, *units.max_mw]).all()
    assert (units.min_mw <= units.max_mw).all() and (network.rating_mw > 0).all()
