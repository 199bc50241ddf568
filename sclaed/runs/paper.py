"""The runs behind the paper's Figures 3 to 6, on the bundled Texas day."""

from sclaed.runs.day import Comparison, day_by_steps
from sclaed.runs.result import Result
from sclaed.runs.rolling import Steps
from sclaed.runs.run import run
from sclaed.study.archives import load_study

PEAK = slice(52, 73)  # 13:00 to 18:00
MORNING = slice(50)
SIZES = {"S = 2,000": 2_000, "S = 10,000": 10_000}


def peak_hours() -> Steps[Comparison]:
    """Figures 3 and 4."""
    study = load_study("texas-ramping").replace(discard_budget=None)
    studies = {label: study.replace(scenarios=count) for label, count in SIZES.items()}
    return day_by_steps(studies | {name: study.replace(name=name) for name in ("robust", "deterministic")}, PEAK)


def hundred_discards() -> Result:
    """Figure 5."""
    return run(load_study("texas-ramping").replace(removal="saving"))


def fifty_intervals() -> Steps[Comparison]:
    """Figure 6."""
    return day_by_steps({"scenario": load_study("texas-congested").replace(scenarios=870)}, MORNING)
