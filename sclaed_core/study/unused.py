"""Settings that a study changes and its run never reads, so that none is ignored in silence."""

from sclaed_core.errors import listing
from sclaed_core.study.settings import DISCARD_KEYS, SECTION_OF, Settings


def unused_notes(settings: Settings) -> tuple[str, ...]:
    spec, name = settings.uncertainty, settings.method.name
    modelled = not (spec.errors or spec.history)
    reasons = (
        (("model", "sigma", "load_sigma", "correlation", "tail_dof"), not modelled, "the errors come from data"),
        (("correlation",), modelled and spec.model != "correlated", f"the model is {spec.model}"),
        (("tail_dof",), modelled and spec.model != "heavy-tailed", f"the model is {spec.model}"),
        (("window", "thinning", "correct_forecast"), not spec.history, "there is no history"),
        (("samples",), bool(spec.errors or spec.holdout), "a table validates"),
        (
            (*DISCARD_KEYS, "removal"),
            name not in ("a-priori", "a-posteriori", "frontier"),
            f"the {name} method discards nothing",
        ),
    )
    notes = []
    for keys, unread, reason in reasons:
        changed = [key for key in keys if unread and settings.get(key) != settings.default(key)]
        if changed:
            notes.append(f"Not used, since {reason}: {listing([f'{SECTION_OF[key]}.{key}' for key in changed])}.")
    return tuple(notes)
