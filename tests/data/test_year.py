"""The saved year is what the code still gives, and what the manual says of it."""

import json
import re

import pandas as pd
import pytest

from data import year as maker
from sclaed import load_backtest, load_study
from sclaed.runs.record import as_table
from sclaed.runs.rolling.backtest import compared_studies
from sclaed.runs.rolling.leg import Leg, run_leg
from sclaed.study.bundled import ROOT, SAVED_RUNS
from sclaed.study.methods import method_name

STUDY = load_study("rts-year")
STATES = json.loads(maker.STATES.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def year():
    return load_backtest("rts-year")


def test_it_is_the_presets_run_from_february_to_december_within_6_mb(year):
    assert year.study.identity == STUDY.identity
    assert year.summary["all_steps"].tolist() == [335 * 96 - 1] * 9
    assert SAVED_RUNS["rts-year"].stat().st_size < 6e6


@pytest.mark.parametrize("day", maker.TESTED_DAYS)
def test_a_day_solved_again_from_its_stored_state_gives_the_saved_steps(year, day):
    studies = compared_studies(STUDY)
    for label in studies:
        saved = year.records[(year.records["label"] == label) & year.records["time"].str.startswith(day)]
        state, rows = {"last": STATES[day][label]}, []
        for step in saved["step"][::24]:
            first = state["last"]["index"] + 1
            leg = run_leg(STUDY, studies, Leg(label, step, tuple(range(first, first + 24)), False, state))
            state, rows = leg["state"], rows + leg["rows"]
        again = as_table(rows, saved.index, leg["columns"]).drop(columns="main_cause")
        pd.testing.assert_frame_equal(again, saved[again.columns], check_dtype=False, rtol=1e-9, atol=0.005)
        assert again["epsilon"].to_numpy() == pytest.approx(saved["epsilon"].to_numpy(), nan_ok=True)


def test_the_manuals_table_and_held_out_comparison_are_the_saved_years(year):
    manual = (ROOT / "docs" / "backtest.md").read_text(encoding="utf-8")
    for label, row in year.summary.iterrows():
        paid, lost = row["above_deterministic"] / 1e6, row["lost_mwh"]
        start = f"| {method_name(label)} | {paid:.2f} | {row['starts']:,} | {lost:,.0f} |"
        assert start in manual
    found = maker.held_out(year)
    assert found["days"] == 142
    for dollars in found[["net_cost", "net_low", "net_high"]]:
        assert re.search(rf"\${abs(dollars) / 1e6:.2f} million", manual)
