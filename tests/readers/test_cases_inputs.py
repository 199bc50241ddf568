"""Network files in forms that real ones have, against costs worked out separately or by pandapower."""

import json

import numpy as np
import pandas as pd
import pytest

from sclaed import InputError, load_study, new_study, run
from sclaed.cli.arguments import study_from
from sclaed.readers.file import File
from sclaed.readers.networks import read_case
from sclaed_core.grid.units import Storage
from tests.cases import FOLDER, assert_same, noted, read, source

INPUTS = FOLDER.parent / "network_inputs"
COSTS = pd.read_csv(INPUTS / "expected.csv", index_col="case")["binding_cost"]
REFUSED = {
    "dc-import-free": "DC line from bus 1 to 2",
    "comment-after-code": "line 19: '%{' after code",
    "matrix-product": "line 20: .* is MATLAB code",
}
RUNDCOPP = json.loads(source("rundcopp.json"))


def cost(study):
    return run(study).to_dict()["cost"]["binding"]


def net(case, **edits):
    tables = dict(RUNDCOPP[case]["net"])
    for key, values in edits.items():
        frame = json.loads(tables[key]["_object"])
        cells = dict(zip(frame["columns"], frame["data"][0], strict=True)) | values
        tables[key] = {"_object": {"columns": list(cells), "index": [0], "data": [list(cells.values())]}}
    return File("net.json", json.dumps(tables).encode())


@pytest.mark.parametrize("case", COSTS.index)
def test_a_study_gives_its_cost_or_names_the_cause(case):
    if case in REFUSED:
        with pytest.raises(InputError, match=REFUSED[case]):
            cost(load_study(INPUTS / case))
    else:
        assert cost(load_study(INPUTS / case)) == pytest.approx(COSTS[case])


@pytest.mark.parametrize("case", RUNDCOPP)
def test_pandapower_costs_match_rundcopp(case):
    study = new_study(net(case), name="deterministic", horizon=1, interval_minutes=60, offer_segments=200)
    assert cost(study) == pytest.approx(RUNDCOPP[case]["cost"], abs=0.01)


def test_pandapower_energy_is_read_only_when_asked():
    file = net("storage_without_minimum", storage={"min_p_mw": -10})
    assert not read_case(file).units.stores.size and noted(read_case(file), "system.read_storage")
    units = read_case(file, read_storage=True).units
    assert units.storage[2] == Storage(45, 15, 0.85, 4, 4) and (units.min_mw[2], units.max_mw[2]) == (-20, 10)
    with pytest.raises(InputError, match="storage 0: its energy must lie"):
        read_case(net("storage_without_minimum", storage={"soc_percent": 140}), read_storage=True)


def test_short_term_ratings():
    assert read("five_bus.m").network.short_term_mw is None
    text = (INPUTS / "raw-apostrophe/grid.raw").read_text().replace(",60,0,0,", ",60,75,90,")
    assert read_case(File("a.raw", text.encode())).network.short_term_mw.tolist() == [75]
    tables = json.loads(source("pandapower.json"))
    lines = json.loads(tables["_object"]["line"]["_object"])
    lines["columns"].append("max_loading_percent_nminus1")
    lines["data"] = [[*row, 120 if index == 0 else None] for index, row in enumerate(lines["data"])]
    tables["_object"]["line"]["_object"] = lines
    network = read_case(File("a.json", json.dumps(tables).encode())).network
    np.testing.assert_allclose(network.short_term_mw[:2], [3**0.5 * 220 * 0.6 * 2 * 1.2, np.nan])


@pytest.mark.parametrize("written", ["'L''ANSE'", "'L'ANSE'", '"L\'ANSE"'])
def test_a_quote_in_a_raw_name(written):
    text = (INPUTS / "raw-apostrophe/grid.raw").read_text().replace("'L''ANSE'", written)
    network = read_case(File("a.raw", text.encode())).network
    assert network.bus_names == ("L'ANSE", "B") and network.bus_kv.tolist() == [230, 230]


@pytest.mark.parametrize("remark", ["PSS/E-33.4  MON, JAN 30", "PSS(R)E 33 RAW created", "RAW created by rawd33"])
def test_a_raw_revision_in_the_first_comment(remark):
    text = (INPUTS / "raw-apostrophe/grid.raw").read_text()
    remarked = text.replace("0,100.0,33,0,1,60", f"0, 100.0 / {remark}")
    assert_same(*(read_case(File("a.raw", each.encode())) for each in (remarked, text)))


def test_the_command_line_takes_a_pandapower_file():
    study = study_from(str(INPUTS / "pandapower-impedance/grid.json"), ["name=deterministic", "interval_minutes=60"])
    assert cost(study) == pytest.approx(3400)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.pwb", b"\0\1"),
        ("a.dgs", b"$$General;ID"),
        ("a.json", b'{"bus": 1}'),
        ("a.xlsx", b"PK\3\4"),
        ("a.nc", b"\x89H\0F"),
    ],
)
def test_an_unsupported_file_gets_the_list_of_formats(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match="MATPOWER .* RAW .* pandapower.* A study is"):
        study_from(str(tmp_path / name), None)
