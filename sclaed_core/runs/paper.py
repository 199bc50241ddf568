"""The runs behind the paper's Figures 3 to 6, on the bundled Texas day."""

from sclaed_core.interrupt import Progress, silent
from sclaed_core.runs.day import Comparison, compare_day
from sclaed_core.runs.result import Result
from sclaed_core.runs.run import run
from sclaed_core.study.archives import load_study

PEAK = slice(52, 73)  # 13:00 to 18:00
SIZES = {"S = 2,000": 2_000, "S = 10,000": 10_000}


def peak_hours(progress: Progress = silent) -> Comparison:
    """Figures 3 and 4."""
    study = load_study("texas-ramping").replace(discard_budget=None)
    studies = {label: study.replace(scenarios=count) for label, count in SIZES.items()}
    return compare_day(
        studies | {name: study.replace(name=name) for name in ("robust", "deterministic")}, PEAK, progress
    )


def hundred_discards() -> Result:
    """Figure 5."""
    return run(load_study("texas-ramping").replace(removal="saving"))


def fifty_intervals(progress: Progress = silent) -> Comparison:
    """Figure 6."""
    return compare_day({"scenario": load_study("texas-congested").replace(scenarios=870)}, slice(50), progress)
