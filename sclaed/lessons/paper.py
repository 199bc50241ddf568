"""The runs behind the paper's Figures 3 to 6, on the bundled Texas day."""

from sclaed.runs.interval.result import Result
from sclaed.runs.interval.run import run
from sclaed.runs.rolling.day import DayComparison, day_by_steps
from sclaed.runs.rolling.steps import Steps
from sclaed.study.archives import load_study
from sclaed.study.methods import PAPERS_METHOD

SIZES = {"S = 2,000": 2_000, "S = 10,000": 10_000}
_PEAK = slice(52, 73)  # 13:00 to 18:00


def peak_hours() -> Steps[DayComparison]:
    """Figures 3 and 4: two sizes of S against robust and deterministic dispatch."""
    study = load_study("texas-ramping").replace(discard_budget=None)
    studies = {label: study.replace(scenarios=count) for label, count in SIZES.items()}
    return day_by_steps(studies | {name: study.replace(name=name) for name in ("robust", "deterministic")}, _PEAK)


def hundred_discards() -> Result:
    """Figure 5."""
    return run(load_study("texas-ramping").replace(removal="saving"))


def fifty_intervals() -> Steps[DayComparison]:
    """Figure 6."""
    return day_by_steps({PAPERS_METHOD: load_study("texas-congested").replace(scenarios=870)}, slice(50))
