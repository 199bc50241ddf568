"""Reading settings from a URL's query. A link without `v` is in the older format, and keeps the meaning that it had."""

from typing import Any

from sclaed import InputError, new_study
from sclaed.study.settings import SECTION_OF
from .catalogue import ANY_RISK, CONTROLS

Link = dict[str, str]
VERSION = {"v": "2"}
HOME, CONGESTION = "Risk and cost", "Congestion"
# On these pages, a link with settings and no study means another study than the bare page does.
IMPLIED_STUDIES = {"A day": "texas-congested", "Backtest": "rts-committed"}
_CHOICE_KEYS = {"pick", "choose", "risk_limit", "premium_limit"}
_DISCARDING = {"discard", "discard_budget", "choose", "risk_limit", "premium_limit", "satisfactory_cost", "budget"}


def _without(link: Link, *keys: str) -> Link:
    return {key: text for key, text in link.items() if key not in keys}


def _congestion_link(link: Link) -> Link:
    """In an older link, /congestion means line limits on and no discard budget."""
    link = _without(link, *_CHOICE_KEYS, "satisfactory_cost") | {"discard_budget": "0", "compare": "false"}
    if link.get("budget") == "derived":
        link["budget"] = "typed"
    own_lines = link.get("line_limits", "false" if link.get("study") == "texas-ramping" else "true")
    if link.get("method") == "a-priori" or ("method" not in link and own_lines.lower() == "false"):
        link["method"] = "a-posteriori"
    return link


def with_target(link: Link, page: str, target: float) -> Link:
    """A link to the home page that has settings says which risk target it means."""
    says_none = link and page in (HOME, CONGESTION) and "epsilon" not in link
    return {"target": str(target)} | link if says_none else link


def upgraded(link: Link, page: str) -> Link:
    """The link in the current format, with the settings that it implies written out."""
    link = _without(link, "v") if "v" in link else _from_older_format(link, page)
    if link and page in IMPLIED_STUDIES:
        link = {"study": IMPLIED_STUDIES[page]} | link
    return with_target(link, page, CONTROLS["epsilon"].default)


def _from_older_format(link: Link, page: str) -> Link:
    implied = {}
    if link.keys() & _DISCARDING and link.get("study") != "yours":
        implied["removal"] = "multiplier"
    if page == "Learn" and link.keys() & {"cuts", "draw"}:
        implied["step"] = "1"
    if page == "Backtest" and link:
        implied["study"] = "rts-history"
    if page == "What if" and link.get("study") == "texas-ramping" and "line_limits" not in link:
        implied["method"] = "a-priori"
    if "beta" in link:
        implied["share_beta"] = "false"
    if link.keys() & {*_DISCARDING, "scenarios", "lead"} or (link and page == HOME):
        implied["epsilon"] = str(ANY_RISK)
    # `lead` says whether `epsilon` or `scenarios` counts, and `pick` says which way of choosing a dispatch counts.
    if link.get("lead") == "epsilon":
        link = {"epsilon": "0.01"} | _without(link, "lead", "scenarios")
    elif link.get("lead") == "scenarios":
        link = _without(link, "lead", "epsilon")
    if (way := link.get("pick", "choose")) in _CHOICE_KEYS:
        link = _without(link, *(_CHOICE_KEYS - {way}))
        if way == "risk_limit" and "epsilon" not in link:
            implied[way] = "0.01"
    if page == CONGESTION:
        link = _congestion_link(link)
    link = implied | link
    return _without(link, "removal") if link.get("removal") == "auto" else link


def _parse(key: str, text: str) -> Any:
    """The value of one key of a link. It raises InputError, KeyError or ValueError if the value is not allowed."""
    control = CONTROLS[key]
    if key == "epsilon" and float(text) == ANY_RISK:
        return ANY_RISK
    if key in SECTION_OF:
        # These two keys are valid only beside another setting.
        needs: dict[str, dict[str, Any]] = {"date": {"history": "rts"}, "premium_limit": {"name": "frontier"}}
        return new_study("teaching", **needs.get(key, {}), **{key: text}).settings.get(key)
    if control.kind == "link":
        return text
    if control.kind == "toggle":
        return {"true": True, "false": False}[text.lower()]
    if control.kind in ("select", "segments"):
        return {str(option): option for option in control.values}[text]
    value = type(control.default)(text)
    least, most = (control.values[0], control.values[-1]) if control.kind == "stepped" else control.values[:2]
    if not least <= value <= most:
        raise ValueError(text)
    return value


def read(link: Link) -> tuple[dict[str, Any], list[str]]:
    """The link's settings, and a message for each key that was ignored.

    A link can set only what a control can set, so it can never name a file.
    """
    values = {}
    problems = []
    for key, text in link.items():
        try:
            values[key] = _parse(key, text)
        except (InputError, KeyError, ValueError):
            problems.append(f"The link's {key[:40]}={text[:40]} is ignored, because no control offers that setting.")
    return values, problems
