"""examples/ercot.py, on invented workbooks in the layout of ERCOT's Fuel Mix Report."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sclaed
from examples import ercot


def invented(first, last):
    """MW of each fuel, by the start of each interval."""
    times = pd.date_range(first, f"{last} 23:45", freq="15min", tz="America/Chicago", name="time")
    rng, sun = np.random.default_rng(0), -np.cos(2 * np.pi * np.arange(len(times)) / 96)
    wind = 9000 + rng.normal(0, 100, len(times)).cumsum()
    gas = 30_000 + 8000 * sun + rng.normal(0, 100, len(times))
    return pd.DataFrame({"Gas-CC": gas, "Solar": 5000 * sun.clip(min=0), "WSL": -50.0, "Wind": wind}, times)


def write_workbook(path, fuels):
    months = {}
    for time, values in fuels.iterrows():
        hour, minute = divmod((60 * time.hour + time.minute + 15) % 1440, 60)
        repeated = (time - pd.Timedelta(hours=1)).hour == time.hour
        heading = f"{hour:02}:{minute:02} (DST)" if repeated else f"{hour}:{minute:02}"
        for fuel, mw in values.items():
            start = {"Date": pd.Timestamp(time.date()), "Fuel": fuel, "Settlement Type": "FINAL", "Total": 1e6}
            months.setdefault(f"{time:%b}", {}).setdefault((time.day, fuel), start)[heading] = mw / 4
    with pd.ExcelWriter(path) as workbook:
        pd.DataFrame({"Invented": [1]}).to_excel(workbook, sheet_name="Summary")
        for month, rows in months.items():
            pd.DataFrame(rows.values()).to_excel(workbook, sheet_name=month, index=False)
    return path


def metered(fuels):
    return pd.DataFrame({"load": fuels.sum(axis=1), "wind": fuels["Wind"], "solar": fuels["Solar"]})


@pytest.mark.parametrize(("first", "last"), [("2023-03-11", "2023-03-13"), ("2023-10-31", "2023-11-06")])
def test_every_interval_comes_back_in_mw_through_a_change_of_clocks(tmp_path, first, last):
    fuels = invented(first, last)
    found = ercot.read_fuel_mix(write_workbook(tmp_path / "mix.xlsx", fuels))
    assert found.index.tolist() == fuels.index.tolist()
    assert found.to_numpy() == pytest.approx(metered(fuels).to_numpy())


@pytest.mark.parametrize("row", [680, 768, 900])
def test_a_forecast_reads_earlier_rows_only(row):
    actual = metered(invented("2023-01-01", "2023-01-10"))
    changed = actual.copy()
    changed.iloc[row:] += 1000
    before, after = ercot.forecast(actual), ercot.forecast(changed)
    assert before.iloc[row].notna().all()
    assert before.iloc[: row + 1].equals(after.iloc[: row + 1])
    assert (before.iloc[row + 1] != after.iloc[row + 1]).all()


def test_a_day_that_repeats_on_a_trend_is_forecast_exactly():
    actual = pd.DataFrame({"load": np.tile(np.random.default_rng(0).uniform(1, 2, 96), 9) + np.arange(9 * 96)})
    assert ercot.forecast(actual)[-96:].to_numpy() == pytest.approx(actual[-96:].to_numpy())


def test_the_fewest_units_run_that_cover_the_hours_either_side_and_the_margin():
    times = pd.date_range("2023-01-01", periods=24, freq="15min")
    actual = pd.DataFrame({"load": np.repeat([100, 100, 260, 100, 100, 150], 4), "wind": 20, "solar": 10}, times)
    fleet = pd.DataFrame({"kind": ["gas", "gas", "gas", "hydro"], "max_mw": [100, 100, 100, 15]}, list("abcd"))
    table = ercot.assumed_commitment(actual, fleet, fleet.loc[["c", "a", "b"]], margin_mw=45)
    assert table.to_dict("list") == {"c": [1] * 6, "a": [0, 1, 1, 1, 1, 1], "b": [0, 1, 1, 1, 0, 0]}


def test_it_backtests_two_workbooks_and_a_short_commitment_loses_the_load_beyond_it(tmp_path, monkeypatch):
    fuels = invented("2023-12-23", "2024-01-02")
    paths = [str(write_workbook(tmp_path / f"{year}.xlsx", fuels.loc[year])) for year in ("2024", "2023")]
    monkeypatch.setitem(ercot.SETTINGS, "scenarios", 100)
    monkeypatch.setitem(ercot.SETTINGS, "window", "trailing")
    monkeypatch.setitem(ercot.SETTINGS, "methods", ercot.SETTINGS["methods"][:1])
    table = ercot.main([*paths, "--first", "2024-01-01", "--every", "2", "--margins", "-3000", "5000"])
    assert (table["steps"] + table["infeasible"] == 96).all()
    assert (table.loc[5000, "lost_mwh"] == 0).all()

    fleet, actual = ercot.texas_fleet(), metered(fuels)
    running = ercot.assumed_commitment(actual, fleet, ercot.merit_order(fleet), -3000)
    capacity = running @ fleet["max_mw"][running.columns] + fleet["max_mw"][fleet["kind"] == "hydro"].sum()
    beyond = (fuels["Gas-CC"] + fuels["WSL"] - capacity.reindex(fuels.index, method="ffill")).clip(lower=0)
    assert (table.loc[-3000, "lost_mwh"] >= beyond.loc["2024-01-01"].sum() / 4 - 1e-3).all()
    assert beyond.loc["2024-01-01"].sum() > 0


def test_another_workbook_a_year_given_twice_and_a_late_start_are_refused(tmp_path):
    pd.DataFrame({"a": [1]}).to_excel(tmp_path / "other.xlsx")
    path = str(write_workbook(tmp_path / "mix.xlsx", invented("2023-01-01", "2023-01-01")))
    for paths, words in (([str(tmp_path / "other.xlsx")], "other.xlsx"), ([path, path], "once"), ([path], "--first")):
        with pytest.raises(sclaed.InputError, match=words):
            ercot.main([*paths, "--first", "2023-01-02"])


def test_it_uses_the_public_api_alone():
    source = Path(ercot.__file__).read_text()
    attributes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    used = {node.attr for node in attributes if ast.unparse(node.value) == "sclaed"}
    assert "run_backtest" in used
    assert used <= set(sclaed.__all__)
    assert "from sclaed" not in source
