"""A long run is drawn as it goes, and stops when its visitor has gone."""

import threading

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts import jobs


def page(gate, drawn):
    from pages.parts import jobs, work

    def steps():
        yield 2, 3, lambda: "part"
        gate.wait(60)
        yield 3, 3, lambda: "whole"

    with jobs.followed():
        drawn.append(work.so_far(gate, steps, "Walking"))
        gate.set()


def test_a_page_is_drawn_before_its_run_ends_and_again_after():
    drawn = []
    AppTest.from_function(page, args=(threading.Event(), drawn), default_timeout=60).run()
    assert drawn == [("part", False), ("whole", True)]


@pytest.mark.parametrize("stays", [False, True])
def test_a_job_stops_only_when_its_last_visitor_has_gone(monkeypatch, stays):
    gate, ended, steps = threading.Event(), threading.Event(), []

    def walk(job):
        try:
            gate.wait(60)
            job.check()
            steps.append("went on")
        finally:
            ended.set()

    first, second = {}, {}
    for session in (first, second):
        monkeypatch.setattr(jobs.st, "session_state", session)
        jobs.join(gate, walk)
    assert first["job"] is second["job"]
    for session in (first,) if stays else (first, second):
        monkeypatch.setattr(jobs.st, "session_state", session)
        with jobs.followed():
            pass
    gate.set()
    assert ended.wait(60)
    assert steps == ["went on"] * stays
