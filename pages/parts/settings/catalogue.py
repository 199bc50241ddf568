"""All the pages' controls in one table, so that any page's link can carry the other pages' settings."""

from pages.parts.settings.controls import Control, discards, lessons, operate, study

_ONLY_IN_LINKS = (
    "derating",  # older links have it; only `derate` is used
    "cases",
    "baseline",
    "risk_limit",
    "share_beta",
    "line_limits",  # another way to name Algorithm 1 or 2
    "redraws",  # older links have it; the home page redraws without being asked
    "redispatch_samples",
)
_LINKS = dict.fromkeys(_ONLY_IN_LINKS, Control("link")) | {
    "trip": Control("link", "Trip a unit"),
    "open_lines": Control("link", "Open a line"),
    "derate": Control("link", "Derate a line"),
    "add_units": Control("link", "Add a unit"),
}
TABLES = discards.CONTROLS, lessons.CONTROLS, operate.CONTROLS, study.CONTROLS, _LINKS
CONTROLS = {key: control for table in TABLES for key, control in table.items()}
