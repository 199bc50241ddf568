"""The controls of A day and Backtest."""

from pages.parts.controls import Control, ladder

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
    "first_date": Control("date", "From", "The first day to test."),
    "last_date": Control("date", "To", "The last day to test."),
    "every": Control(
        "number",
        "Test every nth interval",
        "1 tests them all, each starting from the last dispatch.",
        (1, 100_000, 1),
    ),
}
