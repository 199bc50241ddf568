"""Checks for inputs that can be read but are probably not what the user meant."""

from itertools import compress

import numpy as np

from sclaed.caution import Caution, caution
from sclaed.readers.file import File
from sclaed.readers.placing import added_farm_weights
from sclaed.readers.series import ErrorTable, Forecast, History
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid

_FEWEST_SCENARIOS = 20


def input_warnings(
    grid: Grid, forecast: Forecast | None, errors: ErrorTable | None, history: History | None
) -> list[Caution]:
    """Warnings about one-sided errors, a history above a unit's capacity, and farms with no column."""
    units = grid.units
    found = []
    if errors and len(errors.errors_mw) >= _FEWEST_SCENARIOS:
        far = (np.abs(errors.errors_mw.mean(axis=0)) > 3 * errors.errors_mw.std(axis=0)).any(axis=0)
        if sites := list(compress(errors.sites, far)):
            text = (
                f"The errors of {listing(sites)} lie far to one side of 0. If they are outputs, subtract the "
                "forecast: an error is actual minus forecast."
            )
            found.append(caution("one-sided errors", text))
    if history:  # a real system's MW may have been given to a smaller case
        peaks = dict(zip(history.sites, np.nanmax(history.actual_mw, axis=0), strict=True))
        sizes = dict(zip(units.ids, units.max_mw, strict=True))
        if over := [site for site, peak in peaks.items() if peak > 1.5 * sizes.get(site, np.inf)]:
            text = (
                f"The history of {listing(over)} exceeds the unit's capacity: {peaks[over[0]]:,.0f} MW against "
                f"{sizes[over[0]]:,.0f} at {over[0]}. It is used as it is; `scale` in [[series]] fits it to the case."
            )
            found.append(caution("history beyond capacity", text))
    if table := history or forecast:
        given = {*table.sites, *added_farm_weights(grid, table.sites)}
        if missing := [farm for farm in compress(units.ids, units.renewable & (units.max_mw > 0)) if farm not in given]:
            text = (
                f"The {'history' if history else 'forecast'} has no column for {listing(missing)}. Such a wind or "
                "solar farm is available at its full capacity in every interval, day and night."
            )
            found.append(caution("farm without a column", text))
    return found


def check_holdout_differs(errors: ErrorTable, holdout: ErrorTable, files: tuple[File, File]) -> None:
    """Refuse a holdout that repeats the training scenarios, since it would understate the risk.

    Coarsely rounded errors can repeat by chance, so some repeats are allowed.
    """
    sites = [site for site in errors.sites if site in holdout.sites]
    if not sites or not errors.errors_mw.size:
        return
    # Compare rounded errors at the shared sites, so that a copy saved in another format is still recognised.
    own, aligned = (
        table.errors_mw[..., [table.sites.index(site) for site in sites]].round(3) + 0.0 for table in (errors, holdout)
    )
    training = {row.tobytes() for row in own}
    in_both = len(training & {row.tobytes() for row in aligned})
    repeats = len(errors.errors_mw) - len(training)
    by_chance = 10 + 10 * (repeats + 1) * len(aligned) / len(errors.errors_mw)
    if files[0].data == files[1].data or in_both > by_chance:
        remedy = "Validation must not reuse training scenarios. Remove those rows from the holdout."
        raise InputError(f"{files[1].name} repeats {in_both:,} rows of {files[0].name}. {remedy}")
