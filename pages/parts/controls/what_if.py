"""The What if page's controls."""

from pages.parts.controls import Control

CONTROLS = {
    "load_scale": Control("slider", "Load", "Against the grid's own forecast.", (0.5, 1.5, 0.01), form="percent"),
    "wind_scale": Control(
        "slider",
        "Wind",
        "Against the grid's own farms. Their errors grow with them.",
        (0.0, 5.0, 0.1),
        form="percent",
    ),
    "solar_scale": Control(
        "slider",
        "Solar",
        "Against the grid's own farms. Their errors grow with them.",
        (0.0, 10.0, 0.1),
        form="percent",
    ),
    "wind_drop": Control(
        "slider",
        "Wind drop",
        "The share of wind forecast to be lost from the next interval on.",
        (0.0, 1.0, 0.05),
        form="percent",
    ),
    "ramp_scale": Control("slider", "Ramp rates", "Against each unit's own.", (0.1, 3.0, 0.1), form="percent"),
    "trip": Control("link"),
    "open_lines": Control("link"),
    "derate": Control("link"),
    "derating": Control("link"),  # in released links, beside the shares that `derate` holds
    "sudden": Control(
        "segments",
        "When",
        "After a sudden event, units start from the dispatch that did not foresee it.",
        {True: "Sudden", False: "Planned"},
    ),
    "add_units": Control("link"),
    "cases": Control("link"),
    "baseline": Control("link"),
}
