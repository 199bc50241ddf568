"""The controls of the pages under Operate."""

from pages.parts.settings.controls import Control, round_values
from sclaed.runs.real_time.comparison import COMPARED
from sclaed.study.methods import DETERMINISTIC, METHODS, PAPERS_METHOD, method_name

_RIVALS = [
    *(f"{name}:{value}" for name, method in METHODS.items() if method.dial for value in method.dial.offered),
    *(
        name
        for name, method in METHODS.items()
        if {"backtest", "on request"} & {*method.rival_in} and method is not DETERMINISTIC
    ),
]
_DISPATCHES = {label: method_name(label) for label in COMPARED} | {PAPERS_METHOD: "The paper's method"}

CONTROLS = {
    "violation_price": Control(
        "stepped",
        "Price of a violation ($/MWh)",
        "What the priced-risk method pays for each MWh of generation shortfall or line overload.",
        round_values(3, 4, 5),
    ),
    "checked_draws": Control(
        "stepped",
        "Draws checked for a redispatch",
        "How many validation draws are checked in each interval. More draws find rarer failures, and take longer.",
        (100, 200, 500, 1_000, 2_000, 5_000, 10_000),
    ),
    "methods": Control(
        "multiselect",
        "Methods compared",
        "Each method is compared with deterministic dispatch.",
        {label: method_name(label) for label in _RIVALS},
    ),
    "first_date": Control("date", "From", "The first day to test."),
    "last_date": Control("date", "To", "The last day to test."),
    "every": Control(
        "number",
        "Test every nth interval",
        "With 1, every interval is tested, and each starts from the previous interval's dispatch.",
        (1, 100_000, 1),
    ),
    "reserve_of": Control(
        "segments", "Dispatch", "The dispatch whose reserve is shown, unit by unit.", _DISPATCHES, "two-stage"
    ),
    "draw_of": Control(
        "segments", "Dispatch", "Every dispatch faces the same forecast error.", _DISPATCHES, "deterministic"
    ),
    "bad_draw": Control(
        "slider",
        "Bad draw, the worst first",
        "The 20 worst draws for deterministic dispatch come first, then other draws that the other methods fail on.",
        (1, 35, 1),
        1,
    ),
    "load_scale": Control("slider", "Load", "As a share of the study's load forecast.", (0.5, 1.5, 0.01), percent=True),
    "wind_scale": Control(
        "slider",
        "Wind",
        "Scales the grid's wind farms, and their forecast errors with them.",
        (0.0, 5.0, 0.1),
        percent=True,
    ),
    "solar_scale": Control(
        "slider",
        "Solar",
        "Scales the grid's solar farms, and their forecast errors with them.",
        (0.0, 10.0, 0.1),
        percent=True,
    ),
    "wind_drop": Control(
        "slider",
        "Wind drop",
        "The wind forecast falls by this share, from the next interval on.",
        (0.0, 1.0, 0.05),
        percent=True,
    ),
    "ramp_scale": Control(
        "slider", "Ramp rates", "As a share of each unit's own ramp rate.", (0.1, 3.0, 0.1), percent=True
    ),
    "sudden": Control(
        "segments",
        "When",
        "After a sudden event, the units must ramp from the dispatch that was made without the event.",
        {True: "Sudden", False: "Planned"},
    ),
}
