import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from sclaed import size_limits
from sclaed.readers.file import File
from sclaed.readers.networks import read_case
from sclaed.readers.networks.matlab import read_variables
from sclaed.readers.networks.matpower import FIELDS
from sclaed_core.errors import InputError
from sclaed_core.grid.flows import DcFlows, balancing_shares
from sclaed_core.grid.offers import linear_offers
from sclaed_core.grid.units import Piecewise, Polynomial
from tests.cases import assert_same, noted, read, source

CASE = "five_bus.m"


def after(code):
    return read(CASE, append=code)


def test_network():
    network = read(CASE).network
    assert network.bus_numbers.tolist() == [10, 20, 35, 40, 50]
    assert network.bus_names == ("A", "O'Hare", "C; [east]", "D", "F")
    assert network.reference == 1
    assert network.load_mw.tolist() == [0, 120.5, 200, -15, 60]
    assert network.fixed_load_mw.tolist() == [10, 2, 0, 0, -9]
    assert network.line_rows.tolist() == [1, 2, 3, 5, 6, 7]
    assert network.susceptance == pytest.approx([1000, 500, 800, 1000 / 3, -2000, 1000])
    assert np.degrees(network.shift_rad) == pytest.approx([0, 0, -2, 0, 0, 0])
    assert network.rating_mw.tolist() == [90, *[np.inf] * 5]


def test_units():
    grid = read(CASE)
    assert grid.units.ids == ["gen_1", "gen_3", "gen_4", "gen_5"]
    assert grid.idle_units == ((2, "Spare"), (6, "Remote"))
    assert grid.units.names == ("Old Mill", "Côte 100%", "=Peaker", "Pump")
    assert grid.units.kinds == ("coal", "wind", "gas", "dispatchable load")
    assert grid.units.ramp_mw_per_min.tolist() == [4, np.inf, 3, np.inf]
    assert np.isnan(grid.units.initial_mw).all()
    assert grid.units.curves[0] == Polynomial((0.01, 18, 100))
    assert grid.units.curves[2] == Piecewise((0, 100, 250), (0, 3000, 9000))
    assert linear_offers(grid.units).price == pytest.approx([21.2, 0, 30, 40, 35])


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("", "with 7 MW of load: 90, 60"),
        ("", "line_4, line_8"),
        ("", "gen_2, gen_6"),
        ("", "DC lines are fixed injections"),
        ("", "No ramp rates are given for gen_5."),
        ("mpc.genfuel = {};", "No fuel types are given for gen_1"),
        ("mpc.gencost(1, 5) = -0.01;", "not convex for gen_1"),
        ("mpc.gencost(1, 5:6) = 0;", "$0/MWh for gen_1."),
        ("mpc.branch(:, ANGMAX) = 30;", "angle differences"),
        ("mpc.A = sparse(1, 2, 1);", "user constraints are left out"),
        ("mpc.reserves.req = 60;", "reserves are left out"),
        ("mpc.bus(2, BUS_TYPE) = PQ;", "Bus 10 is the reference"),
    ],
)
def test_notes_tell_what_is_missing_or_left_out(code, words):
    assert noted(after(code), words)


@pytest.mark.parametrize("code", ["mpc.gencost = [];", "mpc.gencost(:, 1) = 2; mpc.gencost(:, 5:end) = 0;"])
def test_no_costs_never_means_free_power(code):
    grid = after(code)
    assert noted(grid, "No offers are given for gen_1, gen_4, gen_5.")
    with pytest.raises(InputError, match="no offer for gen_1"):
        linear_offers(grid.units)


def test_reactive_costs_are_ignored():
    grid = read(CASE, ("];\n\nmpc.dcline", "2 0 0 2 999 0 0 0 0 0;" * 6 + "];\n\nmpc.dcline"))
    assert_same(grid, read(CASE))


def test_a_line_without_reactance_takes_all_the_flow_from_its_twin():
    grid = after("mpc.branch(1, BR_X) = 0;")
    flows = DcFlows(grid.network, balancing_shares(grid, "reference")).of(np.array([[100.0, 0, 0, 0, 0]]))
    assert flows[0, :2] == pytest.approx([100, 0], abs=1e-3)
    assert noted(grid, "without reactance")


def test_unlimited_output_is_bounded_beyond_reach():
    grid = after("mpc.gen(1, [PMAX PMIN]) = [Inf -Inf];")
    assert grid.units.max_mw[0] == -grid.units.min_mw[0] == 2 * (395.5 + 360)
    assert noted(grid, "unlimited output of gen_1")


def test_unit_conversions_after_the_tables_are_followed():
    grid = after("""
        [PQ, PV, REF, NONE, BUS_I, ...
            BUS_TYPE, PD] = idx_bus;
        volts = mpc.bus(1, BASE_KV) * 1e3; pf = 0.8;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) .* sin(acos(pf));
        fixed = 0;
        if fixed
            mpc = scale_load(2, mpc);
        end
        label = datestr(now);
        %{
        mpc.baseMVA = 1;
        %}
    """)
    assert grid.network.load_mw[2] == pytest.approx(120)
    assert grid.network.susceptance[0] == pytest.approx(1000 * 529)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("mpc.version", "mpc = struct(); mpc.version").encode(),
        lambda text: re.sub(r"gen_name.*", lambda m: re.sub(r"'.*?'", r"\g<0> 'CT'", m[0]), text).encode(),
        lambda text: text.replace("mpc", "grid").encode("utf-8-sig"),
        lambda text: re.sub(r"(?<=\d)\t(?=[-\d])", ", ", text).encode(),
        lambda text: re.sub(r"(?<=\d);\n\t", "\n", text).encode(),
        lambda text: text.replace("\t230\t", "\t460/2 ... kV\n").encode(),
        lambda text: text.replace("mpc =", "[baseMVA, bus, gen, branch] =").replace("mpc.", "").encode(),
    ],
)
def test_other_spellings_give_the_same_grid(respell):
    assert_same(read_case(File("case.txt", respell(source(CASE)))), read(CASE))


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("mpc = scale_load(2, mpc);", "line 55: 'mpc = scale_load(2, mpc)' is MATLAB code"),
        ("mpc = 2;", "is MATLAB code"),
        ("mpc.gen(2, :) = [];", "is MATLAB code"),
        ("k = find(mpc.bus(:, 3)); mpc.bus(k, 3) = 0;", "'mpc.bus(k, 3) = 0' is MATLAB code"),
        ("for k = 1:2\n mpc.bus(k, 3) = 0;\nend", "is MATLAB code"),
        ("if 0\nelse\n mpc.baseMVA = 1;\nend", "is MATLAB code"),
        ("if 0\n x = 1;\nelseif 1\n mpc.baseMVA = 1;\nend", "is MATLAB code"),
        ("if 0\n mpc.baseMVA = 1;", "line 55: this 'if' has no 'end'"),
        ("if 0\n disp(1) end\nmpc.baseMVA = 1;\nend", "is MATLAB code"),
        ("if 0\n do\n until 1\nend", "is MATLAB code"),
        ("if 0\nendfor", "is MATLAB code"),
        ("if NaN\nend", "is MATLAB code"),
        ("end\nmpc.baseMVA = 1;", "is MATLAB code"),
        ("x = 1; %{\nmpc.baseMVA = 1;\n%}", "line 55: '%{' after code"),
        ("%{\nmpc.baseMVA = 1; %}", "line 55: a block comment never ends"),
        ("%{\n#}\nmpc.baseMVA = 1;\n%}", "mixes % and #"),
        ("x = evalc('mpc.baseMVA = 1');", "is MATLAB code"),
        ("mpc.bus(1, PD +1) = 5;", "is MATLAB code"),
        ("mpc.bus(:, [PD QD]) = [1 2];", "is MATLAB code"),
        *(
            (f"k = [2 1; 1 2]; mpc.bus(1:2, [PD QD]) = {product};", "is MATLAB code")
            for product in ("k * k", "k / k", "1 / k", "k ^ 2", "2 ^ k", "k \\ k", "k ** 2")
        ),
        ("mpc.baseMVA = open('x');", "is MATLAB code"),
        ("mpc.bus = [1 2", "has no partner"),
        ("mpc.bus = [1 2; 3];", "row 2 has 1 values"),
        ("mpc.bus = [1 2; 3 x];", "row 2, column 2 holds 'x'"),
        ("mpc.bus = [1 2];", "mpc.bus has 2 columns"),
        ("mpc.baseMVA = 0;", "baseMVA is 0"),
        ("mpc.bus(2, 1) = 10;", "bus row 2: an earlier bus has the same number"),
        ("mpc.bus(2, PD) = NaN;", "bus row 2: the load"),
        ("mpc.gen(3, GEN_BUS) = 11;", "gen_3: there is no bus 11"),
        ("mpc.gen(4, PMIN) = 251;", "gen_4: the minimum output is above"),
        ("mpc.gen(:, GEN_STATUS) = 0;", "no generator in service"),
        ("mpc.branch(2, RATE_A) = -1;", "line_2: the rating"),
        ("mpc.bus(7, PD) = 12;", "bus 60 (12 MW)"),
        ("mpc.gencost(4, 7) = 300;", "gen_4: a cost curve"),
        ("mpc.gencost(1, NCOST) = 7;", "gencost row 1 declares 7"),
        ("mpc.gencost = [2 0 0 1 0];", "1 rows for 6 generators"),
        ("mpc.genfuel = {'coal'};", "genfuel must hold 6 strings"),
    ],
)
def test_refusals_name_the_cause(code, message):
    with pytest.raises(InputError, match=f"five_bus.m.*{re.escape(message)}"):
        after(code)


@pytest.mark.parametrize(
    ("code", "load"),
    [
        ("#{\nmpc.bus(1, PD) = 9;\n#}", 0),
        ("%{\n  %{\n  %}\nmpc.bus(1, PD) = 9;\n%}", 0),
        ("%{\nnot yet %}\nmpc.bus(1, PD) = 9;\n%}", 0),
        ("%{ a remark\nmpc.bus(1, PD) = 9;\n%}", 9),
        ("if 0\n x = 1;\nendif\nmpc.bus(1, PD) = 9;", 9),
        ("if\t0\n if(1), x(end) = 1; else, end\n mpc.bus(1, PD) = 9;\nend\nend", 0),
        ("if 0\n for k = 1:2\n endfor\n elsewhere = 1;\nend\nmpc.bus(1, PD) = 9;", 9),
        ("if 0.5\n mpc.bus(1, PD) = 9;\n return\nend\nmpc.bus(1, PD) = 1;", 9),
        ("k = [3 1; 1 2]; mpc.bus(1:2, [PD QD]) = 2 * k .* k .^ 2 ./ k / 2;", 9),
    ],
)
def test_comments_blocks_and_products_that_are_followed(code, load):
    assert after(code).network.load_mw[0] == load


def test_a_dc_line_to_an_island_is_refused_unless_it_is_idle():
    for end in (1, 2):
        with pytest.raises(InputError, match="carries 10 MW, and no AC line joins bus 60"):
            after(f"mpc.dcline(1, {end}) = 60;")
    idle = after("mpc.dcline(1, [1 4 16]) = [60 0 0];")
    assert idle.network.fixed_load_mw.tolist() == [0, 2, 0, 0, 0]
    assert noted(after("mpc.dcline(1, 1) = 90;"), "DC lines to buses out of service are left out: bus 90 to 50")


def test_too_many_buses(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_BUSES", 6)
    with pytest.raises(InputError, match="7 buses, over the limit of 6"):
        read(CASE)


def mat_file(wrap=lambda fields: {"mpc": fields}, compress=True):
    fields = read_variables(CASE, source(CASE), FIELDS)
    fields = {key: np.array(v, dtype=object) if isinstance(v, list) else v for key, v in fields.items()}
    stream = io.BytesIO()
    savemat(stream, wrap(fields), do_compression=compress)
    return File("case.mat", stream.getvalue())


@pytest.mark.parametrize("compress", [True, False])
@pytest.mark.parametrize("wrap", [dict, lambda fields: {"other": {"x": 1}, "results": fields | {"om": {"a": 1}}}])
def test_mat_gives_the_same_grid(wrap, compress):
    assert_same(read_case(mat_file(wrap, compress)), read(CASE))


def test_mat_refusals(monkeypatch):
    with pytest.raises(InputError, match="-v7.3"):
        read_case(File("case.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"))
    with pytest.raises(InputError, match="several cases: a, b"):
        read_case(mat_file(lambda fields: {"a": fields, "b": fields}))
    with pytest.raises(InputError, match="damaged"):
        read_case(File("case.mat", mat_file().data[:-20]))
    monkeypatch.setattr(size_limits, "MAX_UNPACKED_BYTES", 2**20)
    monkeypatch.setattr("sclaed.readers.file.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to .* over the limit of 1 MB"):
        read_case(mat_file(lambda fields: {"mpc": fields, "padding": np.zeros(2**18)}))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.floats(-1e6, 1e6), min_size=7, max_size=7), st.sampled_from(["{!r}", "{:+.17E}"]))
def test_numbers_are_read_exactly(loads, spelling):
    loads[6] = 0.0  # its bus is an island
    loads[0] = loads[0] or 1.0
    grid = after(f"mpc.bus(:, PD) = [{'; '.join(map(spelling.format, loads))}];")
    assert grid.network.load_mw.tolist() == [*loads[:4], loads[5]]


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.data())
def test_a_damaged_mat_file_is_read_or_refused(data):
    damaged = bytearray(mat_file(compress=False).data)
    for _ in range(3):
        damaged[data.draw(st.integers(124, len(damaged) - 1))] = data.draw(st.integers(0, 255))
    try:
        assert not read_case(File("case.mat", bytes(damaged))).network.islands().any()
    except InputError as error:
        assert "case.mat" in str(error)
