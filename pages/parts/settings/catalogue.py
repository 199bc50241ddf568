"""All the pages' controls in one table, so that any page's link can carry the other pages' settings."""

from pages.parts.settings.controls import Control, discards, lessons, operate, study

_ONLY_IN_LINKS = (
    "trip",
    "open_lines",
    "derate",
    "derating",  # older links have it; only `derate` is used
    "add_units",
    "cases",
    "baseline",
    "risk_limit",
    "share_beta",
    "line_limits",  # another way to name Algorithm 1 or 2
    "redraws",  # older links have it; the home page redraws without being asked
    "redispatch_samples",
)
_LINKS = dict.fromkeys(_ONLY_IN_LINKS, Control("link"))
TABLES = discards.CONTROLS, lessons.CONTROLS, operate.CONTROLS, study.CONTROLS, _LINKS
CONTROLS = {key: control for table in TABLES for key, control in table.items()}
