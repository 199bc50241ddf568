"""Tells the user of the settings and unit data that a run never reads, so that none is ignored in silence."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from sclaed.caution import Caution, caution
from sclaed.readers.additions import START_KEYS, UNSET
from sclaed_core.arrays import Bools
from sclaed_core.dispatch.system import startable
from sclaed_core.errors import listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import Units
from .inputs import Inputs
from .methods import METHODS
from .settings import SECTION_OF, Settings
from .what_if import WhatIfSettings, changed_grid

_METHOD_KEYS = tuple(dict.fromkeys(key for method in METHODS.values() for key in method.reads))


def _keys_read(settings: Settings) -> set[str]:
    """The method's own keys, and those that set its number of scenarios."""
    keys = set(settings.method.traits.reads)
    if settings.uncertainty.errors or settings.has_history:
        keys.add("scenarios")
    if "scenarios" in keys and settings.method.epsilon and not (settings.line_limits or settings.method.scenarios):
        keys |= {"epsilon", "beta"}
    return keys


def _free_to_ramp(units: Units) -> Bools:
    return units.renewable | np.isinf(units.ramp_mw_per_min)


def unused_settings(settings: Settings, units: Units, compared: Sequence[Settings]) -> Iterator[str]:
    """A warning on each what-if that has no effect on these `units`, and a note on each other key that has none.

    Those other keys only get a note, since a study keeps them when its method or its data is swapped.
    In a comparison, `compared` holds each method's settings, and a key is used if any of those methods reads it.
    """
    spec = settings.uncertainty
    modelled = not (spec.errors or settings.has_history)
    read = set().union(*map(_keys_read, compared or [settings]))
    ignored = "none of these methods reads them" if compared else f"{settings.method.traits.phrase} does not read them"
    reasons = (
        (
            ("model", "sigma", "load_sigma", "correlation", "tail_dof", "seed"),
            not modelled,
            "the errors come from data",
        ),
        (("correlation",), modelled and spec.model != "correlated", f"the model is {spec.model}"),
        (("tail_dof",), modelled and spec.model != "heavy-tailed", f"the model is {spec.model}"),
        (("window", "thinning", "correct_forecast"), not settings.has_history, "there is no history"),
        (("samples",), bool(spec.errors or spec.holdout), "a table gives the validation scenarios"),
        (("emergency_scale",), not settings.system.outages, "system.outages lists none"),
        (("redispatch_samples",), not settings.redispatch, "uncertainty.redispatch is off"),
        (("sudden",), not settings.what_if.has_events, "nothing trips, opens or is derated"),
        (("derate", "open_lines"), not settings.line_limits, "line limits are off"),
        (("wind_scale", "wind_drop"), "wind" not in units.kinds, "no wind farm is running"),
        (("solar_scale",), "solar" not in units.kinds, "no solar farm is running"),
        (("sigma", "clip"), modelled and not units.renewable.any(), "no wind or solar farm is running"),
        (("read_storage",), not units.stores.size, "no unit stores energy"),
        (("ramp_scale",), _free_to_ramp(units).all(), "no unit has a ramp limit"),
        (("fast_starts",), np.isnan(units.start_minutes).all(), "no unit has a lead time, 'start_minutes'"),
        ([key for key in _METHOD_KEYS if key not in read], True, ignored),
    )
    for keys, unread, reason in reasons:
        if unread and (changed := list(filter(settings.is_set, keys))):
            text = f"Not used, since {reason}: {listing([f'{SECTION_OF[key]}.{key}' for key in changed], 12)}."
            yield caution(text, text) if changed[0] in (*WhatIfSettings.model_fields, "fast_starts") else text


def unused_unit_data(settings: Settings, case: Grid, inputs: Inputs, sites: tuple[str, ...]) -> Iterator[Caution]:
    """A warning on the values that the user gave to units, and that have no effect. `sites` are those with errors.

    A value is the user's if it differs from that in `case`, which is the grid before the user's units table.
    """
    grid = changed_grid(inputs.grid, WhatIfSettings().replace(add_units=settings.what_if.add_units))
    units = grid.units
    added = len(units) - len(case.units)
    given = {}
    for key, unset in UNSET.items():
        values = getattr(units, key)
        given[key] = np.isfinite(values) & (values != np.append(getattr(case.units, key), [unset] * added))
    can_start = startable(grid, sites) & settings.system.fast_starts
    uncommitted = ~np.isin(units.ids, inputs.commitment.sites if inputs.commitment else ())
    reasons = (
        (["ramp_mw_per_min"], units.renewable, "wind and solar farms have no ramp limit"),
        (["min_mw"], units.renewable & (units.min_mw != 0), "wind and solar farms can be curtailed to 0"),
        (["initial_mw"], _free_to_ramp(units) & uncommitted & ~can_start, "no ramp limit applies"),
        (START_KEYS, not settings.system.fast_starts, "fast starts are not allowed (system.fast_starts)"),
        (START_KEYS, np.isnan(units.start_minutes), "a unit with no 'start_minutes' is never started"),
        (START_KEYS, ~can_start, "a unit that has errors, or can draw power, is never started"),
        (START_KEYS, uncommitted & (units.initial_mw > 0), "a unit with an 'initial_mw' and no commitment stays on"),
    )
    for keys, unread, reason in reasons:
        found = []
        for key in keys:
            if (idle := given[key] & unread).any():
                found.append(f"'{key}' of {listing([*compress(units.labels, idle)], 3)}")
                given[key] &= ~idle  # one reason is enough
        if found:
            yield caution(reason, f"Not used, since {reason}: {'; '.join(found)}.")
