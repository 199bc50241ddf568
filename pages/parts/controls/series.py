"""The controls of A day and Backtest."""

from pages.parts.controls import Control, ladder
from sclaed.runs.naming import method_name

_DIALLED = [f"reserve:{coverage}" for coverage in (0.9, 0.975, 0.995, 1)]
_DIALLED += [f"{name}:{discards}" for name in ("two-stage", "a-posteriori") for discards in (0, 5, 20, 50)]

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
        {label: method_name(label) for label in (*_DIALLED, "priced", "gaussian", "robust", "adaptive")},
    ),
    "first_date": Control("date", "From", "The first day to test."),
    "last_date": Control("date", "To", "The last day to test."),
    "every": Control(
        "number",
        "Test every nth interval",
        "1 tests them all, each starting from the last dispatch.",
        (1, 100_000, 1),
    ),
}
