"""A run's time against NumPy's and against runs of other sizes, and its memory. Only the loaded grid is cached."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Figure, in_fresh_process, ratio, seconds
from sclaed import Study, load_study, run, run_day

CONGESTED = load_study("texas-congested")


def certified(study: Study) -> Callable[[], object]:
    """A function that runs the study, after a check that the run does give a certificate."""
    if not run(study).certificate:
        raise RuntimeError("A benchmark study has no certificate, so it would time the wrong work.")
    return partial(run, study)


def figures() -> Iterator[Figure]:
    draw, algorithm_2, algorithm_1, frontier = seconds(
        lambda: np.random.default_rng(0).standard_normal((20_000, 98)),
        certified(CONGESTED),
        certified(load_study("texas-ramping")),
        certified(CONGESTED.replace(name="frontier", discard_budget=100)),
    )
    yield ratio("Algorithm 2, against NumPy drawing its 20,000 scenarios", algorithm_2, draw, 3)
    yield ratio("Algorithm 1 with 100 discards, against Algorithm 2", algorithm_1, algorithm_2, 3)
    yield ratio("100-discard frontier with priced risk and rivals, against Algorithm 2", frontier, algorithm_2, 15)

    short, long = seconds(certified(CONGESTED), certified(CONGESTED.replace(horizon=12)), repeats=7)
    yield ratio("T = 12 against T = 2", long, short, 15)
    small, large = seconds(*(certified(CONGESTED.replace(scenarios=count)) for count in (10**5, 10**6)), repeats=5)
    yield ratio("S = 1,000,000 against 100,000", large, small, 11)
    for preset in ("texas-congested", "texas-ramping"):
        study = load_study(preset)
        days = [lambda: [run(study) for _ in range(24)][-1], lambda: deque(run_day(study), maxlen=1)]  # noqa: B023
        some, day = seconds(*days, repeats=3, warm_up=False)
        yield ratio(f"A day of `{preset}` against its default interval", day, some / 24, 96)

    both = "s.run(s.load_study('texas-congested')); s.run(s.load_study('texas-ramping'))"
    yield Figure("Peak memory, both Texas presets", in_fresh_process(both)[1], " MB", 500)
    million = "s.run(s.load_study('texas-congested').replace(scenarios=10**6))"
    yield Figure("Peak memory, S = 1,000,000", in_fresh_process(million)[1], " MB", 1000)
    part = "for _ in zip(range({}), s.run_day(s.load_study('texas-congested'))): pass"
    few, whole = (in_fresh_process(part.format(count))[1] for count in (12, 96))
    yield Figure("Peak memory, 96 intervals against 12", whole / few, "×", 1.05, detail=f"{whole:.0f} MB, {few:.0f} MB")
