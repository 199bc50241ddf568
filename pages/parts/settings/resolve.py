"""From a grid's own study and a visitor's changes to the one study that every page runs.

A change applies whether or not its control is on screen, unless it means nothing for this study or method.
"""

from collections.abc import Mapping
from typing import Any, Literal

from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.controls import ANY_RISK
from sclaed import Study
from sclaed.runs.interval.choice import CHOICE_KEYS
from sclaed.study.methods import METHODS, papers_method
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF

# A budget gives many dispatches to choose among. A page has none, takes one if the study has it, or always has one.
Budget = Literal["none", "own", "explore"]
Values = dict[str, Any]
DISCARD_MODES = {
    "typed": ("discard_budget",),
    "fixed": ("discard",),
    "target": ("discard_to",),
    "derived": ("epsilon_limit", "beta_limit"),
}
MODEL_KEYS, HISTORY_KEYS = ("model", "sigma", "load_sigma"), ("window", "thinning")


def first(*options: Any) -> Any:
    return next((value for value in options if value is not None), None)


def own_method(base: Study) -> str:
    settings = base.settings
    return papers_method(settings.line_limits).name if settings.method.name == "frontier" else settings.method.name


def _method(base: Study, changes: Mapping[str, Any]) -> Values:
    by_lines = papers_method(changes["line_limits"]).name if "line_limits" in changes else None
    name = changes.get("method") or by_lines
    lines = METHODS[name].keeps_line_limits if name else base.settings.line_limits
    name = name or own_method(base)
    return {"method": name, "name": name, "line_limits": lines} | ({} if lines else {"outages": None})


def _size(base: Study, changes: Mapping[str, Any], rows: int | None) -> Values:
    """S is None where it follows the target: once that is set, and until S is typed."""
    own = base.settings.method
    usual = own.target_epsilon if own.name == "a-priori" and not (own.scenarios or rows) else ANY_RISK
    target = first(changes.get("epsilon"), own.epsilon, usual)
    if target == ANY_RISK:
        target = None
    count = first(changes.get("scenarios"), own.scenarios, rows, CONTROLS["scenarios"].default)
    follows = target and not rows and "scenarios" not in changes and ("epsilon" in changes or not own.scenarios)
    return {"target": target, "epsilon": target, "scenarios": None if follows else count}


def _discards(base: Study, changes: Mapping[str, Any], values: Values, budget: Budget) -> Values:
    def given(key: str) -> Any:
        return first(changes.get(key), base.settings.get(key))

    own, traits = base.settings.method, METHODS[values["method"]]
    found: Values = dict.fromkeys((*DISCARD_KEYS, *CHOICE_KEYS, "budget"))
    if "removal" not in traits.reads:
        return found
    mode = next((mode for mode, keys in DISCARD_MODES.items() if any(map(base.settings.get, keys))), "typed")
    mode = changes.get("budget", "target" if "discard_to" in changes else mode)
    if mode == "derived" and (traits.a_posteriori or values["line_limits"]):
        mode = "typed"
    found["budget"] = mode
    # A study that was saved with discards opens as it was, until its β is changed. β̃ limits the sum of each k's β.
    yours = changes.get("study") == "yours"
    saved = yours and (own.name == "frontier" or any(map(base.settings.get, DISCARD_KEYS)))
    if mode != "derived" and (not saved or "beta" in changes):
        found["share_beta"] = changes.get("share_beta", True)
    if mode in ("fixed", "target"):
        (key,) = DISCARD_MODES[mode]
        return found | {key: first(given(key), CONTROLS[key].default)}
    if budget == "none":
        return found

    as_saved = budget == "own" or (yours and (own.name == "a-priori" or bool(own.discard_budget)))
    found |= {key: given(key) for key in (*DISCARD_MODES[mode], "satisfactory_cost")}
    if not as_saved or "budget" in changes:
        found |= {key: CONTROLS[key].default for key in DISCARD_MODES[mode] if found[key] is None}
    if traits is papers_method(values["line_limits"]):
        found["compare"] = changes.get("compare", own.name == "frontier" or not as_saved)
        found["name"] = "frontier" if found["compare"] else traits.name
    if budget == "explore" and mode == "typed" and not yours and "epsilon" not in changes:
        found["target"] = CONTROLS["epsilon"].default
    if values["scenarios"] and found["discard_budget"]:  # then the target only picks k, which needs no new run
        found["epsilon"] = own.epsilon if "epsilon" not in changes else None
    return found | choice(base, changes, values | found)


def choice(base: Study, changes: Mapping[str, Any], values: Values) -> Values:
    """Which of a path's dispatches to show: the visitor's pick, the study's own, or the cheapest within the target."""
    ways = [key for key in CHOICE_KEYS if key != "premium_limit" or values.get("compare")]
    own = {} if "epsilon" in changes else {key: base.settings.get(key) for key in ways}
    picks = ({key: source[key]} for source in (changes, own) for key in ways if source.get(key) is not None)
    pick = next(picks, None)
    return dict.fromkeys(CHOICE_KEYS) | {"picked": bool(pick)} | (pick or {"risk_limit": values["target"]})


def resolve(base: Study, changes: Mapping[str, Any], rows: int | None, budget: Budget) -> Values:
    """The study keys to replace, with the page keys that decided them. `rows` are those of a table of errors."""
    idle = ["removal", "share_beta"]
    if base.settings.has_history:
        idle += MODEL_KEYS
    else:
        idle += ["date", *HISTORY_KEYS, *(MODEL_KEYS if rows else ())]
    values = {key: value for key, value in changes.items() if key in SECTION_OF and key not in idle}
    values |= _method(base, changes) | _size(base, changes, rows)
    return values | _discards(base, changes, values, budget)


def removal(base: Study, changes: Mapping[str, Any], lines: bool) -> str:
    """Balanced under congestion, unless the visitor chose a rule or the study discards by its own."""
    own = base.settings
    has_rule = changes.get("study") == "yours" and any(map(own.get, DISCARD_KEYS))
    return changes.get("removal") or ("balanced" if lines and not has_rule else own.method.removal)
