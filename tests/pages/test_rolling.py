"""A day and Backtest: the saved year, the Run button, and days with nothing at stake."""

import math
import re

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import settle
from pages.parts import rolling
from pages.parts.settings import links
from sclaed import load_backtest, load_study, run_backtest, save_result
from sclaed.answers.backtest import backtest_answer
from sclaed.runs.rolling.day import day_by_steps
from sclaed_core.dispatch.program import Program
from tests.pages.driving import answer, go, nudge, upload
from tests.pages.test_operate import answers
from tests.pages.test_pages import text_of
from tests.pages.test_pages import visit as run_page
from tests.runs.test_backtest import windy

SUMMER = {"first_date": "2020-07-01", "last_date": "2020-07-31", "lost_load_price": "1000"}


@pytest.mark.parametrize("link", [{}, SUMMER])
def test_the_saved_year_answers_for_any_price_and_dates_with_no_solve(link, monkeypatch):
    monkeypatch.setattr(Program, "solve", lambda self: pytest.fail("It solved."))
    app = run_page("backtest", **link and link | {"study": "rts-year", "v": "2"})
    expected = backtest_answer(load_backtest("rts-year").narrowed(load_study("rts-year").replace(**link)))
    assert answers(app) == [expected.sentence]
    assert "saved run" in text_of(app)


@pytest.mark.parametrize(
    ("page", "link", "study"),
    [
        ("Backtest", {"every": "50", "v": "2"}, "rts-committed"),
        ("Backtest", {"every": "50"}, "rts-history"),
        ("A day", {"seed": "3", "v": "2"}, "texas-congested"),
        ("A day", {"seed": "3"}, "texas-congested"),
        ("Backtest", {"v": "2"}, None),
    ],
)
def test_a_released_link_keeps_its_study(page, link, study):
    assert links.upgraded(link, page).get("study") == study


def test_a_long_run_waits_for_its_button_and_the_last_answer_stays(monkeypatch):
    monkeypatch.setattr(rolling, "UNASKED_SECONDS", -1)
    day = {"first_date": "2020-07-01", "last_date": "2020-07-01"}
    app = run_page("backtest", study="rts-year", v="2", **day)
    (saved,) = answers(app)
    app.session_state["changes"] |= {"every": 48}
    app.run()
    assert answers(app) == [saved] and "For your earlier settings" in text_of(app)
    assert re.search(r"need a run of about \d+ (seconds|minutes)", text_of(app))
    next(button for button in app.main.button if button.label == "Run").click().run()
    assert answers(app)[0].startswith("Over 2 intervals") and "saved run" not in text_of(app)


def test_a_change_that_is_too_long_for_the_dashboard_says_so_and_keeps_the_year():
    app = run_page("backtest")
    (saved,) = answers(app)
    app.session_state["changes"] |= {"beta": 1e-3}
    app.run()
    assert answers(app) == [saved] and "Choose fewer days" in text_of(app)
    app.session_state["changes"] |= {"beta": 1e-6}
    assert "saved run" in text_of(app.run()) and "earlier settings" not in text_of(app)


def test_a_day_with_nothing_at_stake_says_so_and_offers_one_with_something(monkeypatch):
    monkeypatch.setattr(rolling, "UNASKED_SECONDS", math.inf)
    monkeypatch.setattr("sclaed.runs.rolling.day.day_by_steps", lambda studies: day_by_steps(studies, slice(68, 71)))
    app = run_page("day", study="teaching", sigma="0.01", scenarios="43")
    assert answers(app)[0].startswith("Nothing is at stake")
    app.session_state["changes"] = {"study": "teaching-tight", "scenarios": 43}
    assert "expects to lose" in answers(app.run())[0]


def test_the_saved_year_follows_the_price_into_the_link(visit):
    page = visit("backtest")
    nudge(page, "lost_load_price", "ArrowRight")
    expect(answer(page)).to_contain_text("at $10,000 per MWh lost")
    expect(page).to_have_url(re.compile(r"study=rts-year&lost_load_price=10000"))


def test_an_uploaded_backtest_is_shown_as_it_was_saved(visit, tmp_path):
    backtest = run_backtest(windy(methods="two-stage:3,robust"))
    save_result(backtest, tmp_path / "mine.zip")
    page = visit("data")
    upload(page, tmp_path / "mine.zip")
    expect(page.get_by_text("holds a saved backtest")).to_be_visible()
    settle(page)
    go(page, "Backtest")
    expect(answer(page)).to_have_text(backtest_answer(backtest).sentence)
    expect(page.get_by_text("A saved run")).to_be_visible()
