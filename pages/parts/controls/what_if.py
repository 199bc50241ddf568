"""The What if page's controls."""

from pages.parts.controls import Control
from sclaed_core.study.what_if import added_units_text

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
    "trip": Control("many", "Trip units", "They are out for the whole horizon. The largest come first."),
    "open_lines": Control("many", "Open lines", "They carry no flow. Type a bus number to find one."),
    "derate": Control("many", "Derate lines", "They keep only the share of their rating that is set below."),
    "derating": Control(
        "slider",
        "Rating left",
        "The share of its rating that a derated line keeps.",
        (0.05, 1.0, 0.05),
        0.7,
        "percent",
    ),
    "sudden": Control("toggle", "Without warning", "Units start from the dispatch that did not foresee the event."),
    "add_units": Control("link", write=added_units_text),
    "cases": Control("link"),
    "baseline": Control("link"),
}
