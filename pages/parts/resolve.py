"""From a grid's own study and a visitor's changes to the one study that every page runs.

A change applies whether or not its control is on screen, unless it means nothing for this study or method.
"""

from collections.abc import Mapping
from typing import Any, Literal

from pages.parts.catalogue import CONTROLS
from sclaed import Study
from sclaed.runs.choice import CHOICE_KEYS
from sclaed.study.methods import METHODS, papers_method
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF

# A budget gives many dispatches to choose among. A page has none, takes one if the study has it, or always has one.
Budget = Literal["none", "own", "explore"]
DISCARD_MODES = {
    "typed": ("discard_budget",),
    "fixed": ("discard",),
    "target": ("discard_to",),
    "derived": ("epsilon_limit", "beta_limit"),
}
MODEL_KEYS, HISTORY_KEYS = ("model", "sigma", "load_sigma"), ("window", "thinning")


def _first(*options: Any) -> Any:
    return next((value for value in options if value is not None), None)


def own_method(base: Study) -> str:
    settings = base.settings
    return papers_method(settings.line_limits).name if settings.method.name == "frontier" else settings.method.name


def _method(base: Study, changes: Mapping[str, Any], needs_lines: bool) -> dict[str, Any]:
    by_lines = papers_method(changes["line_limits"]).name if "line_limits" in changes else None
    name = changes.get("method") or by_lines
    lines = METHODS[name].line_rows if name else base.settings.line_limits
    name = name or own_method(base)
    if needs_lines and not (lines and METHODS[name].a_posteriori):
        name, lines = papers_method(True).name, True
    return {"method": name, "name": name, "line_limits": lines} | ({} if lines else {"outages": None})


def _size(base: Study, changes: Mapping[str, Any], rows: int | None) -> dict[str, Any]:
    method = base.settings.method
    own = "epsilon" if not method.scenarios and (method.epsilon or method.name == "a-priori") else "scenarios"
    typed = next((key for key in ("scenarios", "epsilon") if key in changes), own)
    lead = "scenarios" if rows else changes.get("lead", typed)
    value = _first(changes.get(lead), base.settings.get(lead), rows, CONTROLS[lead].default)
    return {"lead": lead, "scenarios": None, "epsilon": method.epsilon, lead: value}


def _discards(base: Study, changes: Mapping[str, Any], values: Mapping[str, Any], budget: Budget) -> dict[str, Any]:
    def given(key: str) -> Any:
        return _first(changes.get(key), base.settings.get(key))

    own, traits = base.settings.method, METHODS[values["method"]]
    found: dict[str, Any] = dict.fromkeys((*DISCARD_KEYS, *CHOICE_KEYS)) | {"budget": None}
    if "removal" not in traits.reads:
        return found
    mode = next((mode for mode, keys in DISCARD_MODES.items() if any(map(base.settings.get, keys))), "typed")
    mode = changes.get("budget", "target" if "discard_to" in changes else mode)
    if mode == "derived" and (traits.a_posteriori or values["line_limits"]):
        mode = "typed"
    found["budget"] = mode
    if mode in ("fixed", "target"):
        (key,) = DISCARD_MODES[mode]
        return found | {key: _first(given(key), CONTROLS[key].default)}
    if budget == "none":
        return found

    # An opened study that has a path of its own starts as it was saved.
    opened = changes.get("study") == "yours" and (own.name == "a-priori" or bool(own.discard_budget))
    as_saved = budget == "own" or opened
    found |= {key: given(key) for key in (*DISCARD_MODES[mode], "satisfactory_cost")}
    if not as_saved or "budget" in changes:
        found |= {key: CONTROLS[key].default for key in DISCARD_MODES[mode] if found[key] is None}
    if traits is papers_method(values["line_limits"]):
        found["compare"] = changes.get("compare", own.name == "frontier" or not as_saved)
        found["name"] = "frontier" if found["compare"] else traits.name
    return found | choice(base, changes, {**values, **found})


def choice(base: Study, changes: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Which of a path's dispatches to show. With a target and no pick, it is the cheapest that meets the target."""
    way = changes.get("pick") or next((key for key in CHOICE_KEYS if base.settings.get(key) is not None), "choose")
    way = way if way != "premium_limit" or values.get("compare") else "choose"
    target = values["epsilon"] if values["lead"] == "epsilon" else None
    usual = CONTROLS[way].default if way == "risk_limit" and not target else None
    value = _first(changes.get(way), base.settings.get(way), usual)
    return dict.fromkeys(CHOICE_KEYS) | {"pick": way} | ({"risk_limit": target} if value is None else {way: value})


def resolve(
    base: Study, changes: Mapping[str, Any], rows: int | None, budget: Budget, needs_lines: bool
) -> dict[str, Any]:
    """The study keys to replace, with the page keys that decided them. `rows` are those of a table of errors."""
    settings = base.settings
    idle = {*(MODEL_KEYS if rows or settings.has_history else ()), *(() if settings.has_history else HISTORY_KEYS)}
    idle |= {"removal"} if settings.has_history else {"removal", "date"}
    values = {key: value for key, value in changes.items() if key in SECTION_OF and key not in idle}
    values |= _method(base, changes, needs_lines) | _size(base, changes, rows)
    return values | _discards(base, changes, values, budget)


def removal(base: Study, changes: Mapping[str, Any], lines: bool) -> str:
    """Balanced under congestion, unless the visitor chose a rule or the study discards by its own."""
    own = base.settings
    has_rule = changes.get("study") == "yours" and any(map(own.get, DISCARD_KEYS))
    return changes.get("removal") or ("balanced" if lines and not has_rule else own.method.removal)
