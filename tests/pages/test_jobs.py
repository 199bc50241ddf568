"""Work is drawn as it goes, never holds up the rest of its page, and stops when its visitors have gone."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.server import cache, jobs
from pages.parts.server.queues import QUEUES
from sclaed import InputError, Result, load_study, run
from sclaed.answers import security
from sclaed.exports.html import report_answer
from sclaed.runs.interval import result as result_module
from sclaed.runs.segments import with_enough_segments
from sclaed_core.dispatch.program import Program
from sclaed_core.interrupt import checkpoint
from tests.pages.test_pages import QUICK, check, text_of, visit


def series_page(gate, drawn):
    from pages.parts.server import work

    def steps():
        yield 2, 3, lambda: "part"
        gate.wait(60)
        yield 3, 3, lambda: "whole"

    with work.redrawn_until_finished():
        drawn.append(work.result_so_far(gate, steps, "Walking"))
        gate.set()


def test_a_page_is_drawn_before_its_run_ends_and_again_after():
    drawn = []
    AppTest.from_function(series_page, args=(threading.Event(), drawn), default_timeout=60).run()
    assert drawn == [("part", False), ("whole", True)]


def slow_then_quick_page(gate, drawn, starts):
    import streamlit as st

    from pages.parts.server import work

    def slow():
        starts.append("slow")
        return gate.wait(60)

    with work.redrawn_until_finished():
        drawn.append((work.in_background(gate, slow, "Pricing"), work.cached((gate, len(drawn)), lambda: "quick")))
        if len(drawn) == 1:
            st.rerun()  # as a click does
        gate.set()


def test_a_click_neither_waits_for_slow_work_nor_starts_it_again():
    drawn, starts = [], []
    AppTest.from_function(slow_then_quick_page, args=(threading.Event(), drawn, starts), default_timeout=60).run()
    assert drawn == [(None, "quick"), (None, "quick"), (True, "quick")]
    assert starts == ["slow"]


def gated(gate):
    def compute():
        gate.wait(60)
        checkpoint()
        return "went on"

    return jobs.as_one_step(compute)


@pytest.mark.parametrize("queue", QUEUES)
@pytest.mark.parametrize("second_visitor", ["stays", "leaves", "asks for another", "closes the tab"])
def test_a_job_stops_only_when_its_last_visitor_has_gone(queue, second_visitor):
    gate, first, second = threading.Event(), jobs.Visitor(), jobs.Visitor()
    job = first.follow(gate, gated(gate), queue)
    assert second.follow(gate, gated(gate), queue) is job
    first.leave()
    if second_visitor == "leaves":
        second.leave()
    elif second_visitor == "asks for another":
        second.follow(object(), gated(gate), queue)
    elif second_visitor == "closes the tab":
        second.seen -= 60
    gate.set()
    assert job.ended.wait(60)
    assert job.latest.result() == ("went on" if second_visitor == "stays" else None)


@pytest.mark.parametrize("why", ["left", "late"])
@pytest.mark.parametrize("work", ["segments", "report"])
def test_a_stopped_job_caches_nothing(monkeypatch, why, work):
    """Both computations go on after an InputError."""

    def compute():
        gate.wait(60)
        if work == "segments":
            return with_enough_segments(study)
        return report_answer(result)

    study = load_study("teaching-tight").replace(scenarios=20, samples=50)
    gate, visitor, result = threading.Event(), jobs.Visitor(), run(study)
    monkeypatch.setattr(Result, "pricing", None)  # so that the report's first solve is the comparison's
    if why == "late":
        monkeypatch.setattr(QUEUES["heavy"], "seconds", -1)
    job = visitor.follow(gate, jobs.as_one_step(compute), "heavy")
    if why == "left":
        visitor.leave()
    gate.set()
    assert job.ended.wait(60)
    assert cache.recall(gate) is None
    assert isinstance(job.error, jobs.Stopped) and not isinstance(job.error, InputError)


def test_a_report_is_a_job_and_its_failure_is_shown(monkeypatch):
    def ask():
        next(button for button in app.button if button.label == "Write a report").click().run()
        return "Report (HTML)" in [button.proto.label for button in app.get("download_button")]

    app = visit("trade_off", {"details": "Downloads"}, study="teaching-tight", scenarios="20", samples="51")
    with monkeypatch.context() as patch:
        patch.setattr(QUEUES["reports"], "seconds", -1)
        app.session_state["details"] = "Downloads"
        assert not ask()
        assert "passed the dashboard" in text_of(app)
    for act in (app.run, ask):
        app.session_state["details"] = "Downloads"
        written = act()
    assert written is True


@pytest.mark.parametrize(
    ("page", "opened", "link"),
    [
        *(("what_if", {"view": view}, {"trip": "gen_2"}) for view in ("Security", "Prices and dispatch", "Lines")),
        ("what_if", {"view": "Cases"}, {"load_scale": "1.01"}),
        *(("congestion", {}, {"choose": k}) for k in ("2", "5")),
        ("real_time", {}, {"redispatch_samples": "20"}),
    ],
)
def test_a_page_solves_and_scans_only_in_jobs(monkeypatch, page, opened, link):
    def noted(function):
        return lambda *given, **more: threads.add(threading.current_thread().name) or function(*given, **more)

    def reading_prices(_, prices):
        """As the warning of coarse offers may."""
        prices()
        return ()

    threads = set()
    monkeypatch.setattr(result_module, "offer_cautions", reading_prices)
    cache._cache.clear()
    monkeypatch.setattr(Program, "solve", noted(Program.solve))
    monkeypatch.setattr(security, "outage_table", noted(security.outage_table))
    check(visit(page, opened, **QUICK, **link), opened)
    assert threads and all(name.endswith("(_run)") for name in threads)


def test_a_step_shows_its_solves_before_it_ends():
    solved, gate = threading.Event(), threading.Event()

    def compute():
        checkpoint()
        checkpoint()
        solved.set()
        gate.wait(60)

    job = jobs.Visitor().follow(gate, jobs.as_one_step(compute), "rolling")
    assert solved.wait(60)
    assert job.progress("Rolling") == (0, "Rolling: 2 solves so far.")
    gate.set()


def refusing_page():
    from pages.parts import frame
    from sclaed import InputError

    class Page:
        title = "Refusing"

        @frame.fragment
        def run(self):
            raise InputError("Give fewer rows.")

    frame.run(Page(), "teaching")


def test_an_input_error_in_a_fragment_keeps_its_message():
    app = AppTest.from_function(refusing_page, default_timeout=60).run()
    assert not app.exception
    assert "Give fewer rows." in "".join(element.proto.body for element in app.get("html"))
