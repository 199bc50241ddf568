"""The dashboard in Chromium: move the controls, read the results."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed import load_study, run
from sclaed.answers.sentences import headline
from tests.pages.driving import GROUPS, answer, control, go, nudge, type_into, unfold

PLOTS = "violations", "savings", "support"
# The text that is inside the window.
SEEN = """() => {
  const seen = [], nodes = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = new Range();
  while (nodes.nextNode()) {
    const holder = nodes.currentNode.parentElement;
    range.selectNode(nodes.currentNode);
    const box = range.getBoundingClientRect();
    const shown = holder.checkVisibility({opacityProperty: true, visibilityProperty: true});
    if (shown && !holder.closest('[data-testid=stIconMaterial]') && box.width > 1 && box.top < innerHeight)
      seen.push(nodes.currentNode.textContent);
  }
  return seen.join(' ');
}"""
# How far a plot's bar is from where Plotly would draw `x`, in pixels.
BAR_OFFSET = """(holder, x) => {
  const axis = holder.querySelector('.js-plotly-plot')._fullLayout.xaxis, bar = getComputedStyle(holder, '::after');
  return parseFloat(bar.left) + parseFloat(bar.width) / 2 - axis._offset - axis.d2p(x);
}"""


def on_one_screen(page):
    settle(page)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollTop") == 0
    controls = [control(page, key) for key in ("method", "epsilon", "beta", "scenarios", "discard_budget")]
    for part in (answer(page), *controls, *(page.locator(f".st-key-{key} .xtitle") for key in PLOTS)):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".notice")).to_have_count(0)
    sentence = answer(page).inner_text().split()
    assert len(sentence) <= 25
    assert sum(any(map(str.isdigit, word)) for word in sentence) <= 3
    assert 100 < sum(word.lstrip("(")[:1].isalpha() for word in page.evaluate(SEEN).split()) <= 180


@pytest.mark.parametrize("size", [(1440, 900), (1280, 720)], ids=str)
@pytest.mark.parametrize("algorithm", [1, 2])
def test_set_epsilon_beta_s_and_the_budget_and_see_three_plots_on_one_screen(visit, size, algorithm):
    page = visit(size=size)
    on_one_screen(page)
    control(page, "method").get_by_text(f"Algorithm {algorithm}").click()
    for key, press in (("discard_budget", "ArrowLeft"), ("beta", "ArrowRight"), ("epsilon", "ArrowRight")):
        settle(page)
        nudge(page, key, press)
    expect(control(page, "scenarios").locator("input")).to_have_attribute("placeholder", re.compile("from ε"))
    settle(page)
    type_into(page, "scenarios", "6000")

    lines = algorithm == 2
    study = load_study("texas-ramping").replace(name="frontier", line_limits=lines, share_beta=True, beta=1e-5)
    study = study.replace(scenarios=6000, discard_budget=99, removal="balanced" if lines else "multiplier")
    path = run(study).points[:100]
    k = max(k for k, point in enumerate(path) if point.certificate.epsilon <= 0.03)
    expect(answer(page)).to_have_text(headline(run(study.replace(choose=k))))
    expect(answer(page)).to_contain_text("With 99.999% confidence")
    on_one_screen(page)
    measured = page.locator(".st-key-support .js-plotly-plot").evaluate("plot => [...plot._fullData.at(-1).x]")
    assert measured == [point.certificate.complexity for point in path]

    nudge(page, "choose", "ArrowLeft")
    expect(answer(page)).to_have_text(picked := headline(run(study.replace(choose=k - 1))))
    for key, x in zip(PLOTS, (k - 1, k - 1, measured[k - 1]), strict=True):
        assert abs(page.locator(f".st-key-{key}").evaluate(BAR_OFFSET, x)) < 1
    expect(page).to_have_url(re.compile(f"choose={k - 1}"))
    expect(answer(visit(url=page.url))).to_have_text(picked)


def test_a_deep_link_opens_congestion_with_its_support_and_redraws(visit):
    page = visit("congestion?scenarios=870")
    expect(answer(page)).to_have_text(headline(run(load_study("texas-congested").replace(scenarios=870))))
    expect(page.get_by_test_id("stTopNavSection")).to_have_text(list(GROUPS))
    expect(page.locator(".study")).to_contain_text("errors not clipped")
    expect(page.get_by_text("The scenarios that decide")).to_be_in_viewport()
    expect(page.locator(".st-key-support .scatterlayer .point")).to_have_count(7)


def test_another_tab_follows_k(visit):
    page = visit("?study=teaching&discard_budget=10")
    nudge(page, "choose", "ArrowLeft")
    settle(page)
    page.get_by_role("tab", name="Certificate").click()
    expect(page.locator(".facts")).to_contain_text("9 scenarios: no.")
    nudge(page, "choose", "ArrowLeft")
    expect(page.locator(".facts")).to_contain_text("8 scenarios: no.")


def test_the_first_pages_study_stays_on_the_others_and_back_undoes_a_change(visit):
    page = visit("data")
    go(page, "Risk and cost")
    expect(page.locator(".question")).to_contain_text("less risk")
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
    expect(answer(page)).to_contain_text("cannot be corrected")
    go(page, "Your data")
    expect(answer(page)).to_have_text(headline(run(load_study("teaching").replace(name="two-stage", seed=7))))
    expect(page.locator(".study")).to_contain_text("Teaching grid, 5 buses · 17:00 · 15-minute intervals · Two-stage")


def test_clicking_the_frontier_picks_that_dispatch(visit):
    page = visit("?study=teaching&discard_budget=10")
    point = page.locator(".st-key-frontier .scatterlayer .trace", has_text="Deterministic").locator(".point")
    point.scroll_into_view_if_needed()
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


def test_on_a_phone_the_sheet_leaves_a_lessons_buttons_in_reach(visit):
    page = visit("learn?step=1", size=(390, 844))
    page.get_by_test_id("stExpandSidebarButton").click()
    sheet = page.get_by_test_id("stSidebar")
    expect(sheet).to_be_in_viewport(ratio=0.99)
    box = page.get_by_role("button", name="Put them back").bounding_box()
    assert box["y"] + box["height"] <= sheet.bounding_box()["y"]


def test_the_papers_figures_are_one_click_each(visit):
    page = visit("paper")
    expect(answer(page)).to_contain_text("2.62%")
    for label, text in (("3:", "robust dispatch costs"), ("4:", "is violated"), ("5:", "1.56%"), ("6:", "870")):
        control(page, "figure").get_by_text(label).click()
        expect(answer(page)).to_contain_text(text)
