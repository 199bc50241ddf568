"""The controls of Real time."""

from pages.parts.controls import Control

_DISPATCHES = {
    "deterministic": "Deterministic",
    "scenario": "The paper's method",
    "two-stage": "Two-stage",
    "reserve": "Reserve rule",
}

CONTROLS = {
    "reserve_of": Control("segments", "Dispatch", "Whose reserve is shown unit by unit.", _DISPATCHES, "two-stage"),
    "draw_of": Control("segments", "Dispatch", "Each meets the same draw.", _DISPATCHES, "deterministic"),
    "bad_draw": Control(
        "slider",
        "Bad draw, the worst first",
        "The 20 worst after deterministic dispatch, then any others that fail after the cautious ones.",
        (1, 35, 1),
        1,
        "%d",
    ),
}
