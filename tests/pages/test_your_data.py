"""The Your data page in Chromium, from files to answers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed import load_study, new_study, run
from sclaed.answers.sentences import headline
from sclaed.runs.segments import with_enough_segments
from sclaed.study.inputs import load_inputs
from sclaed.words import dollars
from tests.pages.driving import answer, control, download, go, upload
from tests.pages.operator_files import write_downloads
from tests.pypower_oracle import matpower_folder

EXAMPLE = Path(__file__).parents[1] / "studies" / "congested"


def held(page):
    return page.locator(".st-key-understood")


def press(page, name):
    button = page.get_by_role("button", name=name).first
    expect(button).to_be_visible()
    settle(page)
    button.click()


def test_a_bare_case_and_two_downloads_reach_a_backtest(visit, tmp_path):
    page, files = visit("data"), write_downloads(tmp_path)
    upload(page, matpower_folder() / "case118.m")
    expect(page.locator(".st-key-last_change")).to_contain_text("cost curves are cut into")
    press(page, "Assume these")
    expect(answer(page)).to_contain_text("confidence")
    expect(page.get_by_text("4 wind farms of 210 MW")).to_be_visible()

    upload(page, files)
    press(page, "Month first")
    expect(page.locator(".notice.error")).to_contain_text("row 14, column 'Interval Start': '2023-11-02 03:07'")
    press(page, "Drop them")
    expect(page.get_by_text("far from the case's own").first).to_be_visible()
    press(page, "Scale to the case")
    expect(page.get_by_text("far from the case's own")).to_have_count(0)
    expect(page.locator(".gtitle", has_text="actual against forecast")).to_have_count(2)
    expect(held(page)).not_to_contain_text("History")
    press(page, "Use this history")
    press(page, "Replace them")  # the assumed forecast
    expect(held(page)).to_contain_text("121 intervals of 60 minutes")

    archive = download(page, "Study with its data", tmp_path / "study.zip")
    history, load = load_inputs(load_study(archive)).history, pd.read_csv(files[0])["System Total"]
    assert_allclose(history.actual_mw[:, 0], load * 4242 / load.max(), rtol=0.002)
    press(page, "Backtest it")
    expect(answer(page)).to_contain_text("Over 90 intervals", timeout=100_000)

    other = visit("data")
    upload(other, archive)
    expect(held(other)).to_contain_text("121 intervals")
    other.locator(".st-key-upload_kind").get_by_text("Operators' files").click()
    expect(other.get_by_role("combobox", name="Actual").last).to_have_value("Wind actual (file 2)")
    settle(other)
    other.locator(".st-key-match_1").get_by_role("button").last.click()
    press(other, "Use this history")
    press(other, "Replace them")
    expect(held(other)).to_contain_text("for load; 1 with a forecast")


def test_units_are_added_and_filled_by_kind(visit, tmp_path):
    page = visit("data")
    page.locator(".st-key-upload_kind").get_by_text("Units").click()
    press(page, "Add a unit")
    expect(page.get_by_text("proposed so that the battery cycles")).to_be_visible()
    page.get_by_role("spinbutton", name="Power").fill("-5")
    press(page, "Add it")
    expect(page.get_by_role("dialog").locator(".notice.error")).to_contain_text("max_mw")
    page.get_by_role("spinbutton", name="Power").fill("200")
    press(page, "Add it")
    expect(held(page)).to_contain_text("1 storage")
    press(page, "Fill a column by kind")
    page.get_by_role("spinbutton", name="Value").fill("0.25")
    press(page, "Fill it")
    expect(page.locator(".st-key-last_change")).to_contain_text("Changed the units")
    units = pd.read_csv(download(page, "This grid's units", tmp_path / "units.csv")).set_index("kind")
    assert (units.loc["coal", "ramp_mw_per_min"], units.loc["storage", "energy_mwh"]) == (0.25, 800)


def test_from_upload_to_report(visit, chromium, tmp_path):
    page, name = visit("data"), "<img src=x> *bold* $a$"
    upload(page, EXAMPLE / "case.m")
    expect(held(page)).to_contain_text("200 buses")
    pieces = with_enough_segments(new_study(EXAMPLE / "case.m")).settings.system.offer_segments
    units = pd.read_csv(EXAMPLE / "units.csv").replace("thermal", name)
    units.to_excel(tmp_path / "units.xlsx", index=False)
    upload(page, tmp_path / "units.xlsx")
    expect(held(page)).to_contain_text(name)
    upload(page, EXAMPLE / "forecast.csv")
    expect(held(page)).to_contain_text("2 intervals")
    pd.read_csv(EXAMPLE / "errors.csv").to_csv(tmp_path / "errors.csv", sep=";", decimal=",", encoding="utf-16")
    upload(page, tmp_path / "errors.csv")
    expect(held(page)).to_contain_text("200 scenarios")
    upload(page, EXAMPLE / "holdout.csv")
    expected = run(load_study(EXAMPLE).replace(balancing=None, offer_segments=pieces))
    expect(answer(page)).to_have_text(headline(expected))

    (tmp_path / "bad.csv").write_text("gen_50,gen_51\n1,2\n3,oops\n")
    upload(page, tmp_path / "bad.csv", "Errors")
    expect(page.locator(".notice.error")).to_contain_text("bad.csv, row 3")
    expect(answer(page)).to_have_text(headline(expected))

    saved = json.loads(download(page, "Result (JSON)", tmp_path / "r.json").read_text())
    assert saved["dispatch"] == expected.to_dict()["dispatch"]
    offline = chromium.new_context(offline=True)
    report = offline.new_page()
    page.get_by_role("button", name="Write a report").click()
    report.goto(download(page, "Report (HTML)", tmp_path / "r.html").as_uri())
    expect(report.locator("body")).to_contain_text(dollars(expected.cost.binding))
    expect(report.locator("h1")).to_contain_text(headline(expected))
    expect(report.locator(".js-plotly-plot")).to_have_count(report.locator("figure").count())
    expect(report.get_by_text("The grid in the binding interval")).to_be_visible()
    assert not report.locator("img").count()
    offline.close()

    archive = download(page, "Study with its data", tmp_path / "s.zip")
    other = visit(url=page.url)
    expect(other.get_by_text("cannot carry uploaded data")).to_be_visible()
    expect(held(other)).to_contain_text("5 buses")
    upload(other, archive)
    expect(answer(other)).to_have_text(headline(expected))
    go(other, "Risk and cost")
    control(other, "discard_budget").get_by_role("slider").press("Home")
    expect(other.get_by_text("The scenarios that decide")).to_be_visible()
    support = pd.read_csv(download(other, "deciding.csv", tmp_path / "support.csv"))
    assert tuple(support["scenario"].unique()) == expected.certificate.support


def test_an_uploaded_history_is_backtested(visit, tmp_path):
    times = pd.date_range("2024-03-01", periods=120, freq="h")
    wind = 100 + np.random.default_rng(0).normal(0, 8, len(times))
    pd.DataFrame({"Time": times, "Wind actual": wind, "Wind forecast": 100}).to_parquet(tmp_path / "history.parquet")
    page = visit("data?method=a-priori&time=09:00&load_scale=1.1")
    expect(page.get_by_text("This is a bundled study")).to_be_visible()
    upload(page, tmp_path / "history.parquet")
    expect(held(page)).to_contain_text("120 intervals of 60 minutes")
    expect(page.locator(".study")).to_contain_text("09:00 · 60-minute intervals · Algorithm 1")
    expect(page.locator(".study")).to_contain_text("110%")
    expect(page.locator(".st-key-last_change")).to_contain_text("an interval is now 60 minutes, not 15")
    go(page, "Backtest")
    expect(answer(page)).to_contain_text("Over 89", timeout=100_000)
