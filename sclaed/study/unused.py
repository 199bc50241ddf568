"""Notes on the settings that a study changes and its run never reads, so that none is ignored in silence."""

from collections.abc import Sequence

from sclaed.study.methods import METHODS
from sclaed.study.settings import SECTION_OF, Settings
from sclaed_core.errors import listing

_METHOD_KEYS = tuple(dict.fromkeys(key for method in METHODS.values() for key in method.reads))


def _keys_read(settings: Settings) -> set[str]:
    """The method's own keys, and those that set its number of scenarios."""
    keys = set(settings.method.traits.reads)
    if settings.uncertainty.errors or settings.has_history:
        keys.add("scenarios")
    if "scenarios" in keys and settings.method.epsilon and not (settings.line_limits or settings.method.scenarios):
        keys |= {"epsilon", "beta"}
    return keys


def unused_notes(settings: Settings, compared: Sequence[Settings] = ()) -> tuple[str, ...]:
    """In a comparison, `compared` holds each method's settings, and a key is used if any of those methods reads it."""
    spec = settings.uncertainty
    modelled = not (spec.errors or settings.has_history)
    read = set().union(*map(_keys_read, compared or [settings]))
    ignored = "none of these methods reads them" if compared else f"{settings.method.traits.phrase} does not read them"
    reasons = (
        (("model", "sigma", "load_sigma", "correlation", "tail_dof"), not modelled, "the errors come from data"),
        (("correlation",), modelled and spec.model != "correlated", f"the model is {spec.model}"),
        (("tail_dof",), modelled and spec.model != "heavy-tailed", f"the model is {spec.model}"),
        (("window", "thinning", "correct_forecast"), not settings.has_history, "there is no history"),
        (("samples",), bool(spec.errors or spec.holdout), "a table gives the validation scenarios"),
        (("emergency_scale",), not settings.system.outages, "system.outages lists none"),
        (("redispatch_samples",), not settings.redispatch, "uncertainty.redispatch is off"),
        (("sudden",), not settings.what_if.has_events, "nothing trips, opens or is derated"),
        ([key for key in _METHOD_KEYS if key not in read], True, ignored),
    )
    notes = []
    for keys, unread, reason in reasons:
        changed = [key for key in keys if unread and settings.get(key) != settings.default(key)]
        if changed:
            notes.append(f"Not used, since {reason}: {listing([f'{SECTION_OF[key]}.{key}' for key in changed], 12)}.")
    return tuple(notes)
