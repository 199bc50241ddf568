"""Combines a base study, bundled or uploaded, with a visitor's changes, to give the settings that a page runs.

A change applies whether or not its control is on screen, unless it has no meaning for this study or method.
"""

from typing import Any, Literal

from sclaed import Study
from sclaed.study.methods import CHOICE_KEYS, METHODS, papers_method
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF
from . import state
from .catalogue import ANY_RISK, CONTROLS

# Whether a page runs a discard budget, which gives a dispatch for each k: never, only if the study has one, or always.
Budget = Literal["never", "if saved", "always"]
Values = dict[str, Any]
# For each value of the control "budget", the study keys that say how much to discard.
DISCARD_MODES = {
    "typed": ("discard_budget",),
    "fixed": ("discard",),
    "target": ("discard_to",),
    "derived": ("epsilon_limit", "beta_limit"),
}
MODEL_KEYS = ("model", "sigma", "load_sigma")
HISTORY_KEYS = ("window", "thinning")


def first_given(*options: Any) -> Any:
    return next((value for value in options if value is not None), None)


def own_method(base: Study) -> str:
    """The name of the study's method. For a frontier, it is that of Algorithm 1 or 2."""
    settings = base.settings
    return papers_method(settings.line_limits).name if settings.method.name == "frontier" else settings.method.name


def _method(base: Study, changes: Values) -> Values:
    """The method, and whether line limits are enforced. Without line limits, outages are cleared."""
    by_lines = papers_method(changes["line_limits"]).name if "line_limits" in changes else None
    name = changes.get("method") or by_lines
    lines = METHODS[name].keeps_line_limits if name else base.settings.line_limits
    name = name or own_method(base)
    values: Values = {"method": name, "name": name, "line_limits": lines}
    if not lines:
        values["outages"] = None
    return values


def _size(base: Study, changes: Values, table_scenarios: int | None) -> Values:
    """The risk target and S. S is None where a link or an uploaded study gives ε alone, and so leaves ε to set S."""
    own = base.settings.method
    default_target = (
        own.target_epsilon if own.name == "a-priori" and not (own.scenarios or table_scenarios) else ANY_RISK
    )
    target = first_given(changes.get("epsilon"), own.epsilon, default_target)
    if target == ANY_RISK:
        target = None
    count = first_given(changes.get("scenarios"), own.scenarios, table_scenarios, CONTROLS["scenarios"].default)
    follows_target = (
        target and not table_scenarios and "scenarios" not in changes and ("epsilon" in changes or not own.scenarios)
    )
    return {"target": target, "epsilon": target, "scenarios": None if follows_target else count}


def _discards(base: Study, changes: Values, values: Values, budget: Budget) -> Values:
    """The settings for discarding scenarios, and for choosing among the dispatches that discarding gives."""

    def given(key: str) -> Any:
        return first_given(changes.get(key), base.settings.get(key))

    own = base.settings.method
    method = METHODS[values["method"]]
    found: Values = dict.fromkeys((*DISCARD_KEYS, *CHOICE_KEYS, "budget"))
    if "removal" not in method.reads:
        return found
    mode = next((mode for mode, keys in DISCARD_MODES.items() if any(map(base.settings.get, keys))), "typed")
    mode = changes.get("budget", "target" if "discard_to" in changes else mode)
    if mode == "derived" and (method.a_posteriori or values["line_limits"]):
        mode = "typed"
    found["budget"] = mode
    # β is divided among the dispatches, with two exceptions. An uploaded study with discards keeps its own setting
    # until the visitor changes β. In the "derived" mode each k takes a whole β, and β̃ limits their sum.
    uploaded = changes.get("study") == "yours"
    saved = uploaded and (own.name == "frontier" or any(map(base.settings.get, DISCARD_KEYS)))
    if mode != "derived" and (not saved or "beta" in changes):
        found["share_beta"] = changes.get("share_beta", True)
    if mode in ("fixed", "target"):
        (key,) = DISCARD_MODES[mode]
        return found | {key: first_given(given(key), CONTROLS[key].default)}
    if budget == "never":
        return found

    as_saved = budget == "if saved" or (uploaded and (own.name == "a-priori" or bool(own.discard_budget)))
    found |= {key: given(key) for key in (*DISCARD_MODES[mode], "satisfactory_cost")}
    if not as_saved or "budget" in changes:
        found |= {key: CONTROLS[key].default for key in DISCARD_MODES[mode] if found[key] is None}
    if method is papers_method(values["line_limits"]):
        found["compare"] = changes.get("compare", own.name == "frontier" or not as_saved)
        found["name"] = "frontier" if found["compare"] else method.name
    if budget == "always" and mode == "typed" and not uploaded and "epsilon" not in changes:
        found["target"] = state.opening_target()
    picks_k = found["discard_budget"] or (budget == "always" and mode == "typed")
    if values["scenarios"] and picks_k:  # the target then needs no new run
        found["epsilon"] = own.epsilon if "epsilon" not in changes else None
    return found | _choice(base, changes, values | found)


def _choice(base: Study, changes: Values, values: Values) -> Values:
    """Which dispatch to show: the visitor's choice, else the study's own, else the cheapest that meets the target."""
    ways = [key for key in CHOICE_KEYS if key != "premium_limit" or values.get("compare")]
    own = {} if "epsilon" in changes else {key: base.settings.get(key) for key in ways}
    picks = ({key: source[key]} for source in (changes, own) for key in ways if source.get(key) is not None)
    pick = next(picks, None)
    return dict.fromkeys(CHOICE_KEYS) | {"picked": bool(pick)} | (pick or {"risk_limit": values["target"]})


def resolve(base: Study, changes: Values, table_scenarios: int | None, budget: Budget) -> Values:
    """The study keys to replace, together with the page's own keys, such as "target" and "budget".

    `table_scenarios` is the number of scenarios in the study's table of errors, if it has such a table.
    """
    unused = ["removal", "share_beta"]
    if base.settings.has_history:
        unused += MODEL_KEYS
    else:
        unused += ["date", *HISTORY_KEYS]
        if table_scenarios:
            unused += MODEL_KEYS
    values = {key: value for key, value in changes.items() if key in SECTION_OF and key not in unused}
    values |= _method(base, changes) | _size(base, changes, table_scenarios)
    return values | _discards(base, changes, values, budget)


def removal(base: Study, changes: Values, lines: bool) -> str:
    """The rule for which scenario to discard first.

    The visitor's choice comes first, then the rule of an uploaded study that discards. Otherwise it is "balanced" with
    line limits, and the study's own rule without them.
    """
    own = base.settings
    has_rule = changes.get("study") == "yours" and any(map(own.get, DISCARD_KEYS))
    return changes.get("removal") or ("balanced" if lines and not has_rule else own.method.removal)
