"""The dashboard in Chromium: move the controls, read the results."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed_core import load_study, run
from sclaed_core.text.sentences import headline
from tests.pages.driving import answer, control, download, go, nudge, type_into, upload

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "tests" / "studies" / "congested"


def test_a_deep_link_is_a_cold_servers_first_request(visit):
    page = visit("congestion?scenarios=870")
    expect(answer(page)).to_have_text(headline(run(load_study("texas-congested").replace(scenarios=870))))
    expect(page.get_by_role("link", name="Risk and cost")).to_be_visible()
    expect(page.locator(".legendtext", has_text="Redraws")).to_be_visible()
    control(page, "lead").get_by_text("Risk ε").click()
    expect(page.get_by_text("Theorem 1 would ask for 101,025 scenarios").first).to_be_visible()


def test_the_home_page_follows_its_controls_and_its_link_restores_them(visit):
    page, study = visit(), load_study("texas-ramping").replace(name="frontier")
    expect(answer(page)).to_have_text(headline(run(study)))
    boxes = [chart.bounding_box() for chart in page.locator(".js-plotly-plot").all()]
    assert len(boxes) == 4
    assert max(box["y"] + box["height"] for box in boxes) <= 900

    type_into(page, "scenarios", "3000")
    expect(answer(page)).to_have_text(headline(run(study := study.replace(scenarios=3000))))
    nudge(page, "beta", "ArrowRight")
    expect(answer(page)).to_have_text(headline(run(study := study.replace(beta=1e-5))))
    nudge(page, "choose", "ArrowLeft")
    expect(answer(page)).to_have_text(headline(run(study.replace(choose=99))))
    control(page, "pick").get_by_text("Risk limit").click()
    expect(answer(page)).to_have_text(limited := headline(run(study.replace(risk_limit=0.01))))
    expect(answer(visit(url=page.url))).to_have_text(limited)

    go(page, "Congestion")
    congested = load_study("texas-congested").replace(scenarios=3000, beta=1e-5)
    expect(answer(page)).to_have_text(headline(run(congested)))
    assert "scenarios=3000" in page.url


def test_controls_show_their_true_values_after_a_change_of_page_and_back_undoes(visit):
    page = visit()
    for title in ("Congestion", "Risk and cost", "Congestion"):
        go(page, title)
        expect(page.locator(".question")).to_contain_text("congested" if title == "Congestion" else "less risk")
        settle(page)
        grid = "Texas, congested" if title == "Congestion" else "Texas, renewables ×3"
        expect(control(page, "study").get_by_role("combobox")).to_have_value(grid)
        expect(control(page, "beta").get_by_test_id("stSliderThumbValue")).to_have_text("1e-6")
        expect(control(page, "scenarios").locator("input")).to_have_value("10000")
    before = answer(page).inner_text()
    type_into(page, "scenarios", "500")
    expect(answer(page)).not_to_have_text(before)
    settle(page)
    page.go_back()
    expect(answer(page)).to_have_text(before)
    expect(control(page, "scenarios").locator("input")).to_have_value("10000")


def test_clicking_the_frontier_picks_that_dispatch(visit):
    page = visit("?study=teaching&discard_budget=10")
    point = page.locator(".st-key-frontier .scatterlayer .trace", has_text="Deterministic").locator(".point")
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    expect(answer(page)).to_contain_text("(Deterministic) carries no guarantee")


def test_a_change_of_settings_cancels_the_day(visit):
    page = visit("congestion?study=texas-congested&scenarios=150000&horizon=12")
    type_into(page, "scenarios", "20000")
    expect(answer(page)).to_contain_text("confidence")
    go(page, "A day")
    expect(page.get_by_text("Rolling five methods")).to_be_visible()
    control(page, "study").get_by_role("combobox").click()
    page.get_by_role("option", name="Teaching grid").click()
    expect(answer(page)).to_contain_text("Over 96 intervals")
    expect(page.get_by_text("A guarantee holds for one interval")).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(4)


def test_the_papers_figures_are_one_click_each(visit):
    page = visit("paper")
    expect(answer(page)).to_contain_text("2.62%")
    for label, text in (("3:", "robust dispatch costs"), ("4:", "is violated"), ("5:", "1.56%"), ("6:", "870")):
        control(page, "figure").get_by_text(label).click()
        expect(answer(page)).to_contain_text(text)


def test_the_lesson_plans_links_set_each_step_up(visit):
    links = re.findall(r"http://localhost:8501/(\S*?)\)", (ROOT / "docs" / "lesson.md").read_text(encoding="utf-8"))
    assert len(links) >= 4
    for link in links:
        page = visit(link)
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        assert not page.get_by_text("is ignored").count()
    page = visit("learn")
    page.get_by_role("button", name="Remove scenario").first.click()
    expect(answer(page)).to_contain_text("has saved")


def test_from_upload_to_report(visit, chromium, tmp_path):
    page, name = visit("data"), "<img src=x> *bold* $a$"
    upload(page, "Network", EXAMPLE / "case.m")
    expect(page.locator(".facts")).to_contain_text("200 buses")
    units = pd.read_csv(EXAMPLE / "units.csv").replace("thermal", name)
    units.to_excel(tmp_path / "units.xlsx", index=False)
    upload(page, "Units", tmp_path / "units.xlsx")
    expect(page.locator(".facts")).to_contain_text(name)
    upload(page, "Forecast", EXAMPLE / "forecast.csv")
    expect(page.locator(".facts")).to_contain_text("2 intervals")
    pd.read_csv(EXAMPLE / "errors.csv").to_csv(tmp_path / "errors.csv", sep=";", decimal=",", encoding="utf-16")
    upload(page, "Errors", tmp_path / "errors.csv")
    expect(page.locator(".facts")).to_contain_text("200 scenarios")
    upload(page, "Holdout", EXAMPLE / "holdout.csv")
    expected = run(load_study(EXAMPLE).replace(balancing=None))
    expect(answer(page)).to_have_text(headline(expected))

    (tmp_path / "bad.csv").write_text("gen_50,gen_51\n1,2\n3,oops\n")
    upload(page, "Errors", tmp_path / "bad.csv")
    expect(page.locator(".notice.error")).to_contain_text("bad.csv, row 3")
    expect(answer(page)).to_have_text(headline(expected))

    saved = json.loads(download(page, "Result (JSON)", tmp_path / "r.json").read_text())
    assert saved["dispatch"] == expected.to_dict()["dispatch"]
    offline = chromium.new_context(offline=True)
    report = offline.new_page()
    report.goto(download(page, "Report (HTML)", tmp_path / "r.html").as_uri())
    expect(report.locator("h1")).to_have_text(headline(expected))
    expect(report.locator(".js-plotly-plot")).to_have_count(3)
    assert not report.locator("img").count()
    offline.close()

    archive = download(page, "Study with its data", tmp_path / "s.zip")
    other = visit(url=page.url)
    expect(other.get_by_text("which no link carries")).to_be_visible()
    expect(other.locator(".facts")).to_contain_text("5 buses")
    upload(other, "Study", archive)
    expect(answer(other)).to_have_text(headline(expected))
    go(other, "Congestion")
    expect(other.get_by_text("The scenarios that decide")).to_be_visible()
    support = pd.read_csv(download(other, "support.csv", tmp_path / "support.csv"))
    assert tuple(support["scenario"].unique()) == expected.certificate.support


def test_an_uploaded_history_is_backtested(visit, tmp_path):
    times = pd.date_range("2024-03-01", periods=120, freq="h")
    wind = 100 + np.random.default_rng(0).normal(0, 8, len(times))
    pd.DataFrame({"Time": times, "Wind actual": wind, "Wind forecast": 100}).to_parquet(tmp_path / "history.parquet")
    page = visit("data")
    upload(page, "History", tmp_path / "history.parquet")
    expect(page.locator(".facts")).to_contain_text("120 intervals of 60 minutes")
    go(page, "Backtest")
    expect(answer(page)).to_contain_text("Over 89 intervals")
