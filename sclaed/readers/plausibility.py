"""Checks for inputs that can be read but are probably not what the user meant."""

from itertools import compress

import numpy as np

from sclaed.caution import Caution, caution
from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.sites import in_service
from .file import File
from .placing import added_farm_weights, site_size_mw
from .series import Commitment, ErrorTable, Forecast, History, Sites

_LOAD_FACTOR = 4  # by which a load's peak may differ from the case's load, either way
_OUTPUT_FACTOR = 1.05  # by which an output may pass its unit's capacity
_ERROR_FACTOR = 2  # by which an error may pass its site's size
_LARGE_SITE_MW = 50  # from this size on, values that never pass 1 look like shares
_FEWEST_SCENARIOS = 20
_USED_AS_IT_IS = "It is used as it is. If it is in another unit, or from another system, scale it to this case's MW."


def _doubt(grid: Grid, site: str, values: Floats, errors: bool) -> Caution | None:
    """What is doubtful about one site's series, if anything. Its words follow those that name the series."""
    size = site_size_mw(grid, site)
    peak = np.nanmax(abs(values) if errors else values)
    figures = f"{site} reaches {peak:,.6g} MW against {size:,.6g}"
    if errors:
        if peak > _ERROR_FACTOR * size > 0:
            return caution("error size", f"is far above the site's size in the case: {figures}. {_USED_AS_IT_IS}")
        if len(values) >= _FEWEST_SCENARIOS and (abs(values.mean(axis=0)) > 3 * values.std(axis=0)).any():
            remedy = "If it holds outputs, subtract the forecast: an error is actual minus forecast."
            return caution("one-sided errors", f"lies far to one side of 0. {remedy}")
    elif site not in grid.unit_positions:
        if peak and size > 0 and not size / _LOAD_FACTOR <= peak <= size * _LOAD_FACTOR:
            remedy = f"{_USED_AS_IT_IS} A share or a percentage is read as MW."
            return caution("load size", f"is far from the case's own: {figures}. {remedy}")
        return None
    elif size <= 0 and grid.units.min_mw[grid.unit_positions[site]] < 0:
        remedy = f"Delete the column, and give minus the demand of {site} as its 'min_mw' in the units table."
        return caution("dispatchable load", f"is read as available output, and not as the load's demand. {remedy}")
    elif peak > _OUTPUT_FACTOR * size:
        remedy = f"{_USED_AS_IT_IS} If the capacity is wrong, correct it in the units table."
        return caution("above capacity", f"is above the unit's capacity: {figures}. {remedy}")
    # A solar farm's MW stay below 0.1 at night, and pass from there to 1 within two intervals at dawn.
    if size >= _LARGE_SITE_MW and peak <= 1 and (abs(values) > 0.1).sum() >= min(len(values), 3):
        return caution("shares", f"never passes 1: {figures}. If it holds shares, multiply them by the size in MW.")
    return None


def _size_warnings(grid: Grid, name: str, sites: Sites, mw: Floats, errors: bool = False) -> list[Caution]:
    """Check each series of a table against its site in the grid. `mw` is (rows, ..., sites), with NaN for gaps."""
    doubts = {
        site: doubt
        for site, values in zip(sites, np.moveaxis(mw, -1, 0), strict=True)
        if in_service(grid, site) and np.isfinite(values).any() and (doubt := _doubt(grid, site, values, errors))
    }
    warnings = []
    for kind in dict.fromkeys(doubt.kind for doubt in doubts.values()):
        found = [site for site in doubts if doubts[site].kind == kind]
        warnings.append(caution(f"{kind} in the {name}", f"The {name} for {listing(found)} {doubts[found[0]]}"))
    return warnings


def input_warnings(
    grid: Grid,
    forecast: Forecast | None,
    errors: ErrorTable | None,
    holdout: ErrorTable | None,
    history: History | None,
    commitment: Commitment | None,
) -> list[Caution]:
    """Warnings about series that do not fit the grid, farms with no column, and columns with no unit in service."""
    units = grid.units
    found = []
    if table := history or forecast:
        given = {*table.sites, *added_farm_weights(grid, table.sites)}
        if missing := [farm for farm in compress(units.ids, units.renewable & (units.max_mw > 0)) if farm not in given]:
            text = (
                f"The {'history' if history else 'forecast'} has no column for {listing(missing)}. Such a wind or "
                "solar farm is available at its full capacity in every interval, day and night."
            )
            found.append(caution("farm without a column", text))
    if forecast:
        found += _size_warnings(grid, "forecast", forecast.sites, forecast.values_mw)
    if history:
        # A history's forecasts mostly share any mistake in its actuals, so one warning serves for both.
        in_actuals = _size_warnings(grid, "history", history.sites, history.actual_mw)
        found += in_actuals or _size_warnings(grid, "history's forecast", history.sites, history.forecast_mw)
    for name, scenarios in ("errors table", errors), ("holdout", holdout):
        if scenarios:
            found += _size_warnings(grid, name, scenarios.sites, scenarios.errors_mw, errors=True)
    listed = {site for each in (table, errors, holdout, commitment) if each for site in each.sites}
    if idle := sorted(site for site in listed if not in_service(grid, site)):
        text = f"The columns for {listing(idle)} are not used. Put those units in service, or delete the columns."
        found.append(caution("columns of idle units", text))
    return found


def check_holdout_differs(errors: ErrorTable, holdout: ErrorTable, errors_file: File, holdout_file: File) -> None:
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
    if errors_file.data == holdout_file.data or in_both > by_chance:
        remedy = "Validation must not reuse training scenarios. Remove those rows from the holdout."
        raise InputError(f"{holdout_file.name} repeats {in_both:,} rows of {errors_file.name}. {remedy}")
