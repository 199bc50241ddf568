"""Work is drawn as it goes, never holds up the rest of its page, and stops when its visitors have gone."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.server import jobs
from pages.parts.server.queues import QUEUES
from sclaed import InputError
from sclaed_core.interrupt import checkpoint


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


def test_a_downloads_work_keeps_to_the_deadline(monkeypatch):
    monkeypatch.setattr(QUEUES["background"], "seconds", -1)
    with pytest.raises(InputError, match="passed the dashboard's limit"):
        jobs.finished(object(), checkpoint)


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
