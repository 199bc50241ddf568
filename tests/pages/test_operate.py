"""Real time, A day, Backtest and Learn: without a browser, then in one."""

import re
from html import unescape

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import server, settle
from pages.parts.server import cache
from pages.parts.server.queues import QUEUES
from sclaed import load_study
from sclaed.answers.real_time import matter_answer
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.rolling.day import day_by_steps
from tests.pages.driving import answer, control, nudge
from tests.pages.test_pages import check, text_of
from tests.pages.test_pages import visit as run_page

TIGHT = {"study": "teaching-tight", "scenarios": "100", "redispatch_samples": "200"}


def answers(app):
    return [unescape(found) for found in re.findall(r'<h[12] class="(?:headline|answer)"[^>]*>(.*?)</h', text_of(app))]


def test_real_time_answers_four_questions_in_order():
    app = run_page("real_time", **TIGHT)
    first, second, third, fourth = answers(app)
    study = load_study("teaching-tight").replace(scenarios=100, redispatch_samples=200)
    assert first == matter_answer(real_time(study)).sentence
    assert "once lost load counts" in second and "upward room" in third and fourth.startswith("Draw")
    assert "assumed" in text_of(app)


def test_the_price_the_dispatch_and_the_draw_compute_nothing_else_again(monkeypatch):
    before, kept = answers(run_page("real_time", **TIGHT)), []
    monkeypatch.setattr(cache, "keep", lambda key, value: kept.append(type(value).__name__))
    link = {"lost_load_price": "100", "reserve_of": "scenario", "draw_of": "two-stage", "bad_draw": "7"}
    after = answers(run_page("real_time", **TIGHT | link))
    assert kept == ["Draw"]
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False, False, False]


def test_where_nothing_fails_a_tight_case_is_offered():
    app = run_page("real_time", **TIGHT | {"study": "teaching"})
    (only,) = answers(app)
    assert only.startswith("Nothing is at stake here") and not app.get("bidi_component")
    assert len(answers(app.toggle(key="anyway").set_value(True).run())) == 4
    next(button for button in app.main.button if "Teaching" in button.label).click().run()
    assert answers(app)[0].startswith("Yes:")


@pytest.mark.parametrize(
    "link",
    [
        {"method": "a-priori"},
        {"lead": "epsilon", "epsilon": "0.2"},
        {"budget": "fixed", "discard": "300"},
        {"budget": "target", "discard_to": "0.2"},
        {"redispatch_samples": "1", "bad_draw": "30", "lost_load_price": "0"},
        {"load_scale": "1.5", "horizon": "3", "scenarios": "20", "redispatch_samples": "20"},
        {"outages": "all", "scenarios": "20", "redispatch_samples": "20"},
    ],
    ids=str,
)
def test_real_time_answers_on_other_settings(link):
    app = run_page("real_time", {"anyway": True}, **TIGHT | link)
    check(app, "opening")
    assert len(answers(app)) == 4 and "notice error" not in text_of(app)


def test_a_backtest_without_a_history_offers_one():
    app = run_page("backtest", study="teaching")
    assert "this study has none" in answers(app)[0] and "RTS-GMLC" in app.main.button[0].label


def test_real_time_follows_its_controls_into_the_link(visit):
    page = visit("real_time?" + "&".join(map("=".join, TIGHT.items())))
    said = page.locator("h2.answer")
    nudge(page, "lost_load_price", "ArrowRight")
    expect(said.first).to_contain_text("$10,000/MWh")
    control(page, "draw_of").get_by_text("Two-stage").click()
    expect(said.last).to_contain_text("after two-stage dispatch")
    expect(page).to_have_url(re.compile("lost_load_price=10000.*draw_of=two-stage"))


def test_every_lesson_fits_a_laptop_and_no_control_covers_it_on_a_phone(visit):
    page = visit("learn", size=(1280, 720))
    said = ("A scenario is", "support", "iscarding", "promise was false", "ν = ", "guarantee a risk", "heavy tails")
    said += ("Load is lost",)
    for step, word in enumerate(said, 1):
        control(page, "step").get_by_text(f"{step}. ").click()
        expect(answer(page)).to_contain_text(word)
        settle(page)
        box = page.locator(".js-plotly-plot .main-svg").first.bounding_box()
        assert box["height"] > 400 and box["y"] + box["height"] <= 720
    page.set_viewport_size({"width": 390, "height": 844})
    settle(page)
    box, slider = page.locator(".st-key-picture").bounding_box(), control(page, "reach").bounding_box()
    assert box["y"] + box["height"] <= slider["y"] and slider["y"] + slider["height"] <= 844


def test_a_click_in_the_third_question_is_answered_while_the_second_is_still_at_work(chromium):
    """On a cold server, whose first request is this deep link. The second answer takes many seconds."""
    with server() as cold:
        page = chromium.new_page()
        page.goto(cold.url("real_time?study=texas-tight&horizon=4&scenarios=300&redispatch_samples=200"))
        said = page.locator("h2.answer")
        expect(said.nth(1)).to_contain_text("Two-stage dispatch leaves", timeout=180_000)
        control(page, "reserve_of").get_by_text("Deterministic").click()
        expect(said.nth(1)).to_contain_text("Deterministic dispatch leaves")
        assert said.first.inner_text() == "Working it out…"
        expect(said.first).to_contain_text("once lost load counts", timeout=180_000)
        expect(said.nth(1)).to_contain_text("Deterministic dispatch leaves")
        expect(page).to_have_url(re.compile("reserve_of=deterministic"))
        page.close()


@pytest.mark.parametrize(("link", "draws"), [({}, 100), ({"redispatch": "false"}, None), ({"redispatch": "true"}, 500)])
def test_a_day_checks_lost_load_unless_a_link_turns_that_off(link, draws, monkeypatch):
    asked = []

    def two_steps(studies):
        asked.append(studies["scenario"].settings)
        return day_by_steps(studies, slice(2))

    monkeypatch.setattr("sclaed.runs.rolling.day.day_by_steps", two_steps)
    link = {"scenarios": "41", "method": "a-posteriori", "load_scale": "1.5"} | link
    said = answers(run_page("day", study="teaching", **link))[0]
    assert (asked[0].redispatch, asked[0].uncertainty.redispatch_samples) == (bool(draws), draws)
    assert ("at the forecast" in said) == (not draws)


def test_the_other_answers_outlive_the_second_ones_deadline(monkeypatch):
    monkeypatch.setattr(QUEUES["background"], "seconds", -1)
    _, second, third, fourth = answers(run_page("real_time", **TIGHT, seed="31"))
    assert "passed the dashboard's limit" in second and "upward room" in third and fourth.startswith("Draw")
