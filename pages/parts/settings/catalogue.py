"""Every control of every page, so that any page can carry the others' settings in its link."""

from pages.parts.settings.controls import Control, discards, lessons, operate, study

_ONLY_IN_LINKS = (
    "trip",
    "open_lines",
    "derate",
    "derating",  # in released links, beside the shares that `derate` holds
    "add_units",
    "cases",
    "baseline",
    "risk_limit",
    "share_beta",
    "line_limits",  # another way to name Algorithm 1 or 2
    "redraws",  # they now come unasked
    "redispatch_samples",
)
_LINKS = dict.fromkeys(_ONLY_IN_LINKS, Control("link"))
TABLES = discards.CONTROLS, lessons.CONTROLS, operate.CONTROLS, study.CONTROLS, _LINKS
CONTROLS = {key: control for table in TABLES for key, control in table.items()}
