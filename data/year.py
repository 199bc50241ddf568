"""Makes presets/rts-year.zip, the saved year: python data/year.py JOURNAL

It also writes the states from which tests/data/test_year.py solves some days again, and prints the held-out comparison
that docs/backtest.md reports. The journal lets an interrupted run resume.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

import sclaed
from sclaed.runs.batch.journal import Journal
from sclaed.runs.columns import declared
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.rolling.net_cost import net_costs

DATA = Path(__file__).parent
STATES = DATA.parent / "tests" / "data" / "year_states.json"
TESTED_DAYS = ("2020-03-17", "2020-07-17", "2020-11-17")
# Binary fractions pack far smaller than decimal ones. These are under a cent, 0.01 MW and 0.1 kWh.
ROUNDED_TO = {"$": 2**-7, "MW": 2**-7, "MWh": 2**-14}
# Trial runs that shaped the list of methods saw days 1 to 10 of every month, and most of the four other months.
HELD_OUT_MONTHS, FIRST_HELD_OUT_DAY = (2, 5, 6, 8, 9, 11, 12), 11


def rounded(records: pd.DataFrame) -> pd.DataFrame:
    steps = {name: ROUNDED_TO.get(column.unit) for name in records if (column := declared(name))}
    return records.assign(**{name: (records[name] / step).round() * step for name, step in steps.items() if step})


def states(year: Backtest, journal: Path) -> dict[str, dict[str, dict]]:
    """By day and method: what the last step of the day before left."""
    before = {
        step - 1: day for day in TESTED_DAYS for step in year.records["step"][year.records["time"] == f"{day} 00:00"]
    }
    found: dict[str, dict[str, dict]] = {day: {} for day in TESTED_DAYS}
    for leg in Journal(journal).read().values():
        if day := before.get(leg["rows"][-1][leg["columns"].index("step")]):
            found[day][leg["label"]] = leg["state"]["last"]
    return found


def held_out(year: Backtest) -> pd.Series:
    """Two-stage dispatch with 5 discards, measured from the reserve rule at 99.5%."""
    days = pd.to_datetime(year.daily["day"]).dt
    daily = year.daily[days.month.isin(HELD_OUT_MONTHS) & (days.day >= FIRST_HELD_OUT_DAY)]
    totals = daily.groupby(["label", "day"])[["binding_premium", "lost_mwh"]].sum()
    ours, rule = totals.loc["two-stage:5"], totals.loc["reserve:0.995"]
    ours = ours.assign(binding_premium=ours["binding_premium"] - rule["binding_premium"])
    pair = pd.concat({"two-stage:5": ours, "deterministic": rule.assign(binding_premium=0.0)}, names=["label"])
    found = net_costs(pair.reset_index(), year.study.settings.method.lost_load_price).loc["two-stage:5"]
    lost = {"days": len(ours), "lost_mwh": ours["lost_mwh"].sum(), "rule_lost_mwh": rule["lost_mwh"].sum()}
    return pd.concat([found, pd.Series(lost | {"paid_more": ours["binding_premium"].sum()})])


def main(journal: Path) -> None:
    def progress(done: int, total: int) -> None:
        print(f"\r{done:,} of {total:,} steps", end="", flush=True)

    year = sclaed.run_backtest(sclaed.load_study("rts-year"), progress, workers=None, journal=journal)
    year = replace(year, records=rounded(year.records))
    sclaed.save_result(year, DATA / "presets" / "rts-year.zip")
    STATES.write_text(json.dumps(states(year, journal), sort_keys=True), encoding="utf-8")
    print(f"\n{held_out(year)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
