"""The dashboard in Chromium: move the controls, read the results."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from sclaed import load_study, run
from sclaed.answers.sentences import headline
from sclaed_core.risk.bounds import prior_discards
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
BAR = "plot => plot._fullLayout.shapes[0].x0"


def plot(page, key):
    return page.locator(f".st-key-{key} .js-plotly-plot")


def k_shown(page):
    return control(page, "choose").get_by_test_id("stSliderThumbValue").first


def save(page, key, kind, folder):
    menu = page.locator(f".st-key-{key} .save")
    menu.locator("summary").click()
    with page.expect_download() as started:
        menu.get_by_text(kind).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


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
    settle(page)
    expect(control(page, "scenarios").locator("input")).to_have_value("10000")
    nudge(page, "epsilon", "ArrowRight")
    nudge(page, "epsilon", "ArrowRight")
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
        page.wait_for_function(f"([plot, x]) => ({BAR})(plot) == x", arg=[plot(page, key).element_handle(), x])
    expect(page).to_have_url(re.compile(f"choose={k - 1}"))
    expect(answer(visit(url=page.url))).to_have_text(picked)


def test_epsilon_moves_k_alone_and_back_and_the_button_sizes_s(visit):
    page = visit()
    opening, count = answer(page).inner_text(), control(page, "scenarios").locator("input")
    for press, target in (("ArrowLeft", 0.005), ("ArrowRight", 0.01), ("ArrowRight", 0.015), ("ArrowLeft", 0.01)):
        k = prior_discards(10_000, target, 1e-6 / 107, 1)
        nudge(page, "epsilon", press)
        expect(k_shown(page)).to_have_text(str(k))
        page.wait_for_function(f"([plot, k]) => ({BAR})(plot) == k", arg=[plot(page, "savings").element_handle(), k])
        expect(count).to_have_value("10000")
    expect(answer(page)).to_have_text(opening)
    page.get_by_role("button", name="Size for ε").click()
    expect(count).to_have_value("3898")  # (9): 2 (1 + ln 107e6) / 0.01
    page.get_by_role("button", name="See paid dollars move").click()
    expect(page.get_by_text("Paid dollars fall in steps")).to_be_visible()
    expect(plot(page, "support").get_by_text("A-priori bound (8): 306 variables")).to_be_visible()


@pytest.mark.parametrize(
    ("key", "link"), [("discard_budget", "?discard_budget=20&v=2"), ("epsilon", "?target=0.002&v=2")]
)
def test_only_the_visitor_pins_k(visit, key, link):
    """Each press moves k, and the next press comes at another moment of the redraw."""
    page = visit(link)
    for pause in (0, 50, 100, 150, 200, 300, 400, 600, 800, 1000):
        nudge(page, key, "ArrowRight")
        page.wait_for_timeout(pause)
    settle(page)
    assert "choose" not in page.url
    expect(k_shown(page)).to_have_text("30" if key == "discard_budget" else "100")
    nudge(page, "choose", "ArrowLeft")
    nudge(page, "choose", "ArrowLeft")
    expect(page).to_have_url(re.compile("choose=[29]8"))
    page.get_by_role("button", name="Let ε pick").click()
    expect(page).not_to_have_url(re.compile("choose"))


def test_a_chart_is_saved_as_svg_png_and_csv(visit, tmp_path):
    page = visit("?study=teaching&discard_budget=10", color_scheme="dark")
    picture = save(page, "support", "SVG", tmp_path)
    assert picture.name == "sclaed-the-ε-ν-curve.svg"
    texts = set(ElementTree.parse(picture).getroot().itertext())
    assert {"The ε(ν) curve", "Guaranteed", "Monte Carlo", "A-priori bound (8): 10 variables", "ε(ν)"} <= texts
    assert save(page, "savings", "PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    for _ in range(2):  # the second time, the browser already has the table
        table = pd.read_csv(save(page, "violations", "CSV", tmp_path))
    result = run(load_study("teaching").replace(name="frontier", discard_budget=10, share_beta=True))
    by_series = table.groupby("series")["y"]
    path = result.points[:11]
    assert by_series.get_group("Guaranteed").tolist() == pytest.approx([point.certificate.epsilon for point in path])
    assert by_series.get_group("Monte Carlo").tolist() == pytest.approx([point.validation.rate for point in path])


@pytest.mark.parametrize(
    ("link", "key", "title"),
    [("learn", "picture", "What may happen"), ("what_if?study=teaching", "network", "The grid in the binding")],
)
def test_other_pages_charts_are_saved_with_their_titles(visit, tmp_path, link, key, title):
    page = visit(link)
    assert title in save(page, key, "SVG", tmp_path).read_text(encoding="utf-8")
    assert len(pd.read_csv(save(page, key, "CSV", tmp_path))) > 10


def test_the_charts_follow_the_theme(visit):
    page = visit("learn")
    background = page.locator(".main-svg").first
    expect(background).to_have_css("background-color", "rgb(255, 255, 255)")
    page.emulate_media(color_scheme="dark")
    expect(background).to_have_css("background-color", "rgb(17, 22, 29)")


def test_a_legend_that_wraps_in_a_narrower_window_stays_below_the_title(visit):
    page = visit("backtest")
    chart = page.locator(".st-key-backtest_1_0")
    chart.scroll_into_view_if_needed()
    settle(page)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.wait_for_function("plot => plot.layout.width < 500", arg=plot(page, "backtest_1_0").element_handle())
    title, legend = (chart.locator(part).bounding_box() for part in (".gtitle", ".legend .bg"))
    assert title["y"] + title["height"] <= legend["y"]


def test_a_deep_link_opens_congestion_with_its_support_and_redraws(visit):
    page = visit("congestion?scenarios=870")
    expect(answer(page)).to_have_text(headline(run(load_study("texas-congested").replace(scenarios=870))))
    expect(page.get_by_test_id("stTopNavSection")).to_have_text(list(GROUPS))
    expect(page.locator(".study")).to_contain_text("errors not clipped")
    expect(page.get_by_text("The scenarios that decide")).to_be_in_viewport()
    expect(page.locator(".st-key-support .scatterlayer .trace").last.locator(".point")).to_have_count(7)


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
