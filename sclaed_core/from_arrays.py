"""A dispatch problem from plain arrays."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, checked, positions
from .dispatch.problem import Problem
from .dispatch.system import build_system
from .errors import InputError
from .grid.grid import Grid, require_connected
from .grid.network import Network
from .grid.offers import linear_offers
from .grid.units import Polynomial, Units


def dispatch_problem(
    *,
    offer: ArrayLike,
    min_mw: ArrayLike,
    max_mw: ArrayLike,
    load_mw: ArrayLike,
    unit_bus: ArrayLike,
    uncertain_units: ArrayLike = (),
    uncertain_buses: ArrayLike = (),
    capacity_mw: ArrayLike | None = None,
    ramp_mw: ArrayLike | None = None,
    initial_mw: ArrayLike | None = None,
    hours: float = 0.25,
    line_buses: ArrayLike | None = None,
    reactance: ArrayLike | None = None,
    rating_mw: ArrayLike | None = None,
    reference_bus: int = 0,
    start_minutes: ArrayLike | None = None,
    start_cost: ArrayLike | None = None,
    min_up_minutes: ArrayLike | None = None,
) -> Problem:
    """The data of (5). Buses and units are positions, from 0. The reference bus balances, as in the paper.

    offer            (units,) $/MWh
    min_mw, max_mw   (units,) or (T, units). An uncertain unit's `max_mw` is its forecast.
    load_mw          (T, buses)
    unit_bus         (units,)
    uncertain_units, uncertain_buses   the errors' columns: these units' output, then these buses' load
    capacity_mw      like `max_mw`: the most that an error can make available to a redispatch. No limit by default.
    ramp_mw          (units,) per interval, inf for no limit
    initial_mw       (units,) the outputs before the first interval, which is otherwise free
    hours            of one interval
    line_buses       (lines, 2)
    reactance        (lines,) in any one unit
    rating_mw        (lines,) inf for no limit
    start_minutes    (units,) from the order to the first output, inf if never started. Any other unit is off, unless
                     its `initial_mw` is above 0, and a method may start it.
    start_cost, min_up_minutes   (units,) dollars for each start, and the least time that a started unit runs
    """
    load = checked("load_mw", load_mw, ("T", "buses"))
    price = checked("offer", offer, ("units",))
    (horizon, buses), count = load.shape, len(price)
    if not (load.size and count):
        raise InputError("load_mw or offer is empty. Give at least one interval, bus and unit.")

    def limits(name: str, values: ArrayLike, unlimited: bool = False) -> Floats:
        return checked(name, values, (count,), (horizon, count), unlimited=unlimited) + np.zeros((horizon, count))

    low, high = limits("min_mw", min_mw), limits("max_mw", max_mw)
    capacity = np.inf if capacity_mw is None else limits("capacity_mw", capacity_mw, unlimited=True)
    initial = np.full(count, np.nan) if initial_mw is None else checked("initial_mw", initial_mw, (count,))
    _refuse("min_mw", low > high, "above max_mw")
    _refuse("capacity_mw", capacity < high, "below max_mw")

    def not_negative(name: str, values: ArrayLike | None, default: float) -> Floats:
        given = np.full(count, default) if values is None else checked(name, values, (count,), unlimited=default > 0)
        _refuse(name, given < 0, "negative")
        return given

    ramp = not_negative("ramp_mw", ramp_mw, np.inf)
    _refuse("hours", checked("hours", hours, ()) <= 0, "not above 0")

    units = Units(
        rows=np.arange(count) + 1,
        names=tuple(f"unit {unit}" for unit in range(count)),
        kinds=("",) * count,
        bus=positions("unit_bus", unit_bus, (count,), buses),
        min_mw=low.min(axis=0),
        max_mw=high.max(axis=0),
        ramp_mw_per_min=ramp / (60 * hours),
        initial_mw=initial,
        curves=tuple(Polynomial((each, 0.0)) for each in price.tolist()),
        storage=(None,) * count,
        added=np.ones(count, dtype=bool),  # so that messages call them by their names
        start_minutes=not_negative("start_minutes", start_minutes, np.inf),
        start_cost=not_negative("start_cost", start_cost, 0.0),
        min_up_minutes=not_negative("min_up_minutes", min_up_minutes, 0.0),
    )
    network = _network(load[0], line_buses, reactance, rating_mw, reference_bus)
    sites = [f"gen_{unit + 1}" for unit in _distinct("uncertain_units", uncertain_units, count)]
    sites += [f"load_{bus}" for bus in _distinct("uncertain_buses", uncertain_buses, buses)]
    grid = Grid("the problem", network, units)
    more_than_any_load_mw = 10 * (np.abs(load).sum(axis=1).max() + np.abs([low, high]).sum(axis=2).max() + 1)
    system = build_system(grid, linear_offers(units), tuple(sites), "reference", line_buses is not None)
    _refuse(
        "start_minutes",
        np.isfinite(units.start_minutes) & ~system.startable,
        "given for a unit with errors or a negative min_mw",
    )
    on = ~system.startable | (initial > 0)
    return Problem(
        system=system,
        hours=float(hours),
        load_mw=load,
        min_mw=low * on,
        max_mw=high * on,
        capacity_mw=np.minimum(capacity, high + more_than_any_load_mw) * on,
        ramp_mw=ramp,
        initial_mw=initial,
        running=np.tile(on, (1 + horizon, 1)),
        stored_mwh=np.empty(0),
        uncertain=np.ones((horizon - 1, len(sites)), dtype=bool),
        limits_if_on=None if on.all() else (low, high),
    )


def _refuse(name: str, wrong: ArrayLike, why: str) -> None:
    if np.any(wrong):
        place = f" at {np.argwhere(wrong)[0].tolist()}" if np.ndim(wrong) else ""
        raise InputError(f"{name} is {why}{place}. Correct that value.")


def _distinct(name: str, values: ArrayLike, count: int) -> list[int]:
    found = positions(name, values, ("columns",), count).tolist()
    if len(set(found)) < len(found):
        raise InputError(f"{name} lists a position twice. Add those columns of errors up, and list it once.")
    return found


def _network(
    load_mw: Floats,
    line_buses: ArrayLike | None,
    reactance: ArrayLike | None,
    rating_mw: ArrayLike | None,
    reference: int,
) -> Network:
    buses = len(load_mw)
    if line_buses is None:
        if reactance is not None or rating_mw is not None:
            raise InputError("reactance and rating_mw describe lines. Give line_buses too, or leave them out.")
        # Unlimited lines in a chain stand for no network at all.
        line_buses, reactance = np.c_[np.arange(buses - 1), np.arange(1, buses)], np.ones(buses - 1)
    ends = positions("line_buses", line_buses, ("lines", 2), buses)
    lines = len(ends)
    x = checked("reactance", reactance, (lines,))
    rating = np.full(lines, np.inf) if rating_mw is None else checked("rating_mw", rating_mw, (lines,), unlimited=True)
    _refuse("line_buses", ends[:, 0] == ends[:, 1], "a line from a bus to itself")
    _refuse("reactance", x == 0, "0")
    _refuse("rating_mw", rating <= 0, "not above 0, where inf would mean no limit,")
    network = Network(
        bus_numbers=np.arange(buses),
        bus_names=("",) * buses,
        bus_areas=np.ones(buses, dtype=int),
        load_mw=load_mw,
        fixed_load_mw=np.zeros(buses),
        reference=int(positions("reference_bus", reference, (), buses)),
        line_rows=np.arange(lines),
        from_bus=ends[:, 0],
        to_bus=ends[:, 1],
        susceptance=1 / x,
        shift_rad=np.zeros(lines),
        rating_mw=rating,
    )
    require_connected(network, "line_buses", "Add a line, or leave those buses out.")
    return network
