"""The controls of the pages under Operate."""

from pages.parts.settings.controls import Control, ladder
from sclaed.runs.real_time.comparison import COMPARED
from sclaed.study.methods import DETERMINISTIC, METHODS, PAPERS_METHOD, method_name

_RIVALS = [
    *(f"{name}:{value}" for name, method in METHODS.items() if method.dial for value in method.dial.offered),
    *(name for name, method in METHODS.items() if "backtest" in method.rival_in and method is not DETERMINISTIC),
]
_DISPATCHES = {label: method_name(label) for label in COMPARED} | {PAPERS_METHOD: "The paper's method"}

CONTROLS = {
    "violation_price": Control(
        "ladder",
        "Price of a violation ($/MWh)",
        "What priced risk pays for each MWh short or over.",
        ladder(3, 4, 5),
    ),
    "checked_draws": Control(
        "ladder",
        "Draws checked for a redispatch",
        "In each interval, from the validation draws. More see rarer failures, and take longer.",
        (100, 200, 500, 1_000, 2_000, 5_000, 10_000),
    ),
    "methods": Control(
        "many",
        "Methods compared",
        "Each is set against deterministic dispatch.",
        {label: method_name(label) for label in _RIVALS},
    ),
    "first_date": Control("date", "From", "The first day to test."),
    "last_date": Control("date", "To", "The last day to test."),
    "every": Control(
        "number",
        "Test every nth interval",
        "1 tests them all, each starting from the last dispatch.",
        (1, 100_000, 1),
    ),
    "reserve_of": Control("segments", "Dispatch", "Whose reserve is shown unit by unit.", _DISPATCHES, "two-stage"),
    "draw_of": Control("segments", "Dispatch", "Each meets the same draw.", _DISPATCHES, "deterministic"),
    "bad_draw": Control(
        "slider",
        "Bad draw, the worst first",
        "The 20 worst after deterministic dispatch, then any others that fail after the cautious ones.",
        (1, 35, 1),
        1,
    ),
    "load_scale": Control("slider", "Load", "Against the grid's own forecast.", (0.5, 1.5, 0.01), percent=True),
    "wind_scale": Control(
        "slider", "Wind", "Against the grid's own farms. Their errors grow with them.", (0.0, 5.0, 0.1), percent=True
    ),
    "solar_scale": Control(
        "slider", "Solar", "Against the grid's own farms. Their errors grow with them.", (0.0, 10.0, 0.1), percent=True
    ),
    "wind_drop": Control(
        "slider",
        "Wind drop",
        "The share of wind forecast to be lost from the next interval on.",
        (0.0, 1.0, 0.05),
        percent=True,
    ),
    "ramp_scale": Control("slider", "Ramp rates", "Against each unit's own.", (0.1, 3.0, 0.1), percent=True),
    "sudden": Control(
        "segments",
        "When",
        "After a sudden event, units start from the dispatch that did not foresee it.",
        {True: "Sudden", False: "Planned"},
    ),
}
