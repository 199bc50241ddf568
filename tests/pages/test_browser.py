"""The dashboard in Chromium: move the controls, read the results."""

import re

from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed import load_study, run
from sclaed.answers.sentences import headline
from tests.pages.driving import GROUPS, answer, control, go, nudge, type_into, unfold


def test_a_deep_link_is_a_cold_servers_first_request(visit):
    page = visit("congestion?scenarios=870")
    study = load_study("texas-congested").replace(scenarios=870)
    expect(answer(page)).to_have_text(headline(run(study)))
    expect(page.get_by_test_id("stTopNavSection")).to_have_text(list(GROUPS))
    page.get_by_role("button", name="Clip the errors").click()
    expect(answer(page)).to_have_text(headline(run(study.replace(clip=True))))
    expect(page.get_by_role("button", name="Clip the errors")).to_have_count(0)
    page.get_by_text("Add six redraws").click()
    expect(page.locator(".key")).to_contain_text("Redraws")


def test_the_home_page_follows_its_controls_and_its_link_restores_them(visit):
    page, study = visit(size=(1280, 720)), load_study("texas-ramping").replace(name="frontier")
    expect(answer(page)).to_have_text(headline(run(study)))
    box = page.locator(".js-plotly-plot").bounding_box()
    assert box["y"] + box["height"] <= 720
    assert len({metric.bounding_box()["y"] for metric in page.locator(".metric").all()}) == 1

    type_into(page, "scenarios", "3000")
    expect(answer(page)).to_have_text(headline(run(study := study.replace(scenarios=3000))))
    nudge(page, "choose", "ArrowLeft")
    expect(answer(page)).to_have_text(headline(run(study.replace(choose=99))))
    expect(page).to_have_url(re.compile("choose=99"))
    control(page, "pick").get_by_text("Risk limit").click()
    expect(answer(page)).to_have_text(limited := headline(run(study.replace(risk_limit=0.01))))
    expect(answer(visit(url=page.url))).to_have_text(limited)


def test_the_first_pages_study_stays_on_the_others_and_back_undoes_a_change(visit):
    page = visit("data")
    go(page, "Congestion")
    expect(page.locator(".question")).to_contain_text("congested")
    expect(page.locator(".study")).to_contain_text("Teaching grid, 5 buses · 17:00")
    expect(page).to_have_url(re.compile("study=teaching"))
    settle(page)
    expect(control(page, "beta").get_by_test_id("stSliderThumbValue")).to_have_text("1e-6")
    before = answer(page).inner_text()
    type_into(page, "scenarios", "500")
    expect(answer(page)).not_to_have_text(before)
    settle(page)
    page.go_back()
    expect(answer(page)).to_have_text(before)
    expect(control(page, "scenarios").locator("input")).to_have_value("2000")

    unfold(page, "Forecast errors")
    type_into(page, "seed", "7")
    control(page, "method").get_by_text("Two-stage").click()
    expect(answer(page)).to_have_text(headline(run(load_study("teaching").replace(name="two-stage", seed=7))))
    go(page, "Risk and cost")
    expect(page.locator(".question")).to_contain_text("less risk")
    expect(page.locator(".study")).to_contain_text("Teaching grid, 5 buses · 17:00 · 15-minute intervals · Two-stage")


def test_clicking_the_frontier_picks_that_dispatch(visit):
    page = visit("?study=teaching&discard_budget=10")
    point = page.locator(".st-key-frontier .scatterlayer .trace", has_text="Deterministic").locator(".point")
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    expect(answer(page)).to_contain_text("(Deterministic) carries no guarantee")


def test_on_a_phone_the_controls_leave_the_chart_in_view(visit):
    page = visit("?study=teaching", size=(390, 844))
    page.get_by_test_id("stExpandSidebarButton").click()
    page.wait_for_function(
        """() => {
          const box = selector => document.querySelector(selector).getBoundingClientRect();
          const chart = box('.js-plotly-plot .main-svg'), controls = box('[data-testid=stSidebar]');
          return controls.left == 0 && controls.top < 600 && chart.top >= 0 && chart.bottom <= controls.top + 1;
        }"""
    )


def test_the_papers_figures_are_one_click_each(visit):
    page = visit("paper")
    expect(answer(page)).to_contain_text("2.62%")
    for label, text in (("3:", "robust dispatch costs"), ("4:", "is violated"), ("5:", "1.56%"), ("6:", "870")):
        control(page, "figure").get_by_text(label).click()
        expect(answer(page)).to_contain_text(text)
