"""Settings that a study changes and its run never reads, so that none is ignored in silence."""

from sclaed.study.settings import DISCARD_KEYS, SECTION_OF, Settings
from sclaed_core.errors import listing


def unused_notes(settings: Settings) -> tuple[str, ...]:
    spec, traits = settings.uncertainty, settings.method.traits
    modelled = not (spec.errors or settings.has_history)
    reasons = (
        (("model", "sigma", "load_sigma", "correlation", "tail_dof"), not modelled, "the errors come from data"),
        (("correlation",), modelled and spec.model != "correlated", f"the model is {spec.model}"),
        (("tail_dof",), modelled and spec.model != "heavy-tailed", f"the model is {spec.model}"),
        (("window", "thinning", "correct_forecast"), not settings.has_history, "there is no history"),
        (("samples",), bool(spec.errors or spec.holdout), "a table validates"),
        (("emergency_scale",), not settings.system.outages, "system.outages lists none"),
        (("redispatch_samples",), not settings.redispatch, "uncertainty.redispatch is off"),
        (("coverage",), "coverage" not in traits.reads and not settings.backtest.methods, "the method is not reserve"),
        (("sudden",), not settings.what_if.has_events, "nothing trips, opens or is derated"),
        ((*DISCARD_KEYS, "removal"), "removal" not in traits.reads, f"the {traits.name} method discards nothing"),
    )
    notes = []
    for keys, unread, reason in reasons:
        changed = [key for key in keys if unread and settings.get(key) != settings.default(key)]
        if changed:
            notes.append(f"Not used, since {reason}: {listing([f'{SECTION_OF[key]}.{key}' for key in changed])}.")
    return tuple(notes)
