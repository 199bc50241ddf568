"""The time and memory that a redispatch check, fast starts and N-1 outages add to a plain run."""

from collections import deque
from collections.abc import Iterator
from functools import partial

from benchmarks.core import CONGESTED, certified
from benchmarks.measure import Figure, in_fresh_process, ratio, seconds
from sclaed import Study, load_study, run, run_day


def _day(study: Study) -> None:
    deque(run_day(study), maxlen=1)


def figures() -> Iterator[Figure]:
    tight = load_study("texas-tight")
    plain, two_stage = seconds(certified(CONGESTED), certified(tight))
    yield ratio("Two-stage on `texas-tight`, with 10,000 redispatch checks, against Algorithm 2", two_stage, plain, 15)
    yield Figure("Peak memory, that run", in_fresh_process("s.run(s.load_study('texas-tight'))")[1], " MB", 500)
    for name, study in (("texas-congested", CONGESTED), ("texas-tight", tight.replace(name="a-posteriori"))):
        days = (partial(_day, study.replace(redispatch=checked)) for checked in (True, False))
        checked, unchecked = seconds(*days, repeats=3, warm_up=False)
        yield ratio(f"Algorithm 2's day of `{name}`, with redispatch against without", checked, unchecked, 3)

    path = load_study("rts-starts").replace(discard_budget=100)
    same_hour = load_study("rts-committed").replace(
        discard_budget=100, date=path.settings.system.date, time=path.settings.system.time
    )
    starting, committed = seconds(partial(run, path), partial(run, same_hour), repeats=7)
    yield ratio("A path of 100 discards on `rts-starts`, against `rts-committed` at that hour", starting, committed, 3)

    for time in ("05:00", "15:00"):
        changes = {"time": time, "outages": "all", "emergency_scale": 1.2}
        secured, plain = seconds(certified(CONGESTED.replace(**changes)), certified(CONGESTED.replace(time=time)))
        yield ratio(f"Algorithm 2 at {time}, under all outages against none", secured, plain, 15)
        elapsed, peak = in_fresh_process(f"s.run(s.load_study('texas-congested').replace(**{changes}))")
        yield Figure("Peak memory, that run", peak, " MB", 1000, detail=f"{elapsed:.2g} s from the file")
