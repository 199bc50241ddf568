"""Every page takes the ends of every control without failing. These run without a browser."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.server import work
from pages.parts.server.queues import QUEUES, JobQueue
from pages.parts.settings.catalogue import CONTROLS
from sclaed import load_study

APP = str(Path(__file__).parents[2] / "app.py")
QUICK = {"study": "teaching", "scenarios": "60", "discard_budget": "5"}


FOLDS = "Discarding", "Forecast errors", "Redispatch and outages", "Horizon and costs"


def visit(page, opened=(), **link):
    app = AppTest.from_file(APP, default_timeout=120)
    for key, value in dict(opened).items():
        app.session_state[key] = value
    app.query_params.update(link)
    app.switch_page(f"pages/{page}.py")
    return app.run()


def text_of(app):
    return " ".join(element.proto.body for element in app.get("html"))


def check(app, doing):
    assert not app.exception, doing
    assert "Sc-LAED failed" not in text_of(app), doing
    assert 'class="headline"' in text_of(app) or "notice error" in text_of(app), doing


def extremes(key):
    control = CONTROLS[key]
    if control.kind in ("select", "segments"):
        return [option for option in control.values if option not in ("yours", "texas-tight")]
    if control.kind == "toggle":
        return ["true", "false"]
    if key == "time":
        return ["00:00", "23:45"]
    if control.kind == "stepped":
        return [control.values[0], control.values[-1]]
    if control.kind in ("slider", "number"):
        return [-1e9, 1e9] if control.may_be_empty else control.values[:2]
    return {"multiselect": [], "date": ["2020-01-02", "2020-12-31"]}[control.kind]


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("trade_off", QUICK),
        ("trade_off", QUICK | {"line_limits": "false", "lead": "epsilon", "budget": "derived", "pick": "risk_limit"}),
        ("trade_off", {"study": "rts-history", "scenarios": "50", "discard_budget": "2", "pick": "premium_limit"}),
        ("what_if", QUICK),
        ("paper", {}),
        ("data", {}),
        *(
            ("learn", {"step": str(step), "trials": "100"})
            for step in ("scenario", "discarding", "algorithms", 1, 2, 4)
        ),
        *(("learn", {"step": "3", "bound": bound, "unknown": "k"}) for bound in ("(10)", "(11)")),
        ("learn", {"step": "3", "bound": "(9)", "unknown": "beta"}),
        ("backtest", {"scenarios": "100", "every": "9999", "first_date": "2020-12-20"}),
    ],
    ids=str,
)
def test_the_ends_of_every_control(page, link):
    ours = page == "trade_off"
    app = visit(page, {f"fold_{title}": ours and link == QUICK for title in FOLDS}, **link)
    check(app, "opening")
    assert "ignored" not in text_of(app)
    shown = [key.removeprefix("control_") for key in app.session_state if key.startswith("control_")]
    assert shown
    shown += ["choose"] if ours else []
    for key in shown:
        for value in extremes(key):
            if (page, key, value) != ("backtest", "every", 1):
                check(app := visit(page, **link | {key: str(value)}), f"{key}={value}")
                assert not (ours and "notice error" in text_of(app)), f"{key}={value}"


@pytest.mark.parametrize(
    "link", [{}, {"load_scale": "1.5"}, {"sigma": "0"}, {"lead": "epsilon", "epsilon": "0.2"}], ids=str
)
def test_the_day_page(link):
    app = visit("day", **QUICK | link)
    check(app, "opening")
    assert ("Nothing is at stake" if "sigma" in link else "Over 96 intervals") in text_of(app)


def test_a_link_cannot_name_a_file_and_says_what_it_ignores():
    text = text_of(visit("trade_off", **QUICK, errors="README.md", case="../x.m", beta="<b>7"))
    assert text.count("is ignored") == 3
    assert "<b>7" not in text
    assert "confidence" in text


def test_one_request_is_capped(monkeypatch):
    fit = work.fitted(load_study("texas-congested").replace(scenarios=200_000, horizon=12))
    assert fit.study.settings.method.scenarios == 25_000_000 // (11 * 98)
    assert "instead of 200,000" in fit.notes[0]
    assert "dashboard&#x27;s limit of 2,000" in text_of(visit("backtest", every="1"))
    monkeypatch.setattr(QUEUES["light"], "seconds", -1)
    assert "passed the dashboard" in text_of(visit("congestion", **QUICK, seed="987"))


def test_long_jobs_do_not_block_a_light_run():
    with ExitStack() as held:
        for name in set(QUEUES) - {"light"}:
            for _ in range(QUEUES[name].slots):
                held.enter_context(QUEUES[name].turn(lambda: True))
        assert "confidence" in text_of(visit("trade_off", seed="654"))


def test_a_queue_gives_turns_in_order_and_frees_an_abandoned_place():
    queue, order, queued = JobQueue(1), [], threading.Semaphore(0)

    def wait(name):
        def still_waiting():
            if name == "leaves":
                raise TimeoutError
            if not told:
                told.append(queued.release())
            return True

        told = []
        with queue.turn(still_waiting):
            order.append(name)

    with ThreadPoolExecutor(2) as pool, queue.turn(lambda: True):
        with pytest.raises(TimeoutError):
            wait("leaves")
        for name in ("first", "second"):
            pool.submit(wait, name)
            queued.acquire()
        assert not order
    assert (order, queue.busy) == (["first", "second"], False)
