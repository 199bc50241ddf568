"""The deterministic dispatch, stated for PyPSA."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sclaed_core.dispatch.problem import Problem, Schedule


def _add_stores(model: Any, problem: Problem, buses: Any) -> None:
    """A store of energy on its own bus, with a link to charge it and one to discharge it."""
    system, units = problem.system, problem.system.grid.units
    names, at, of = np.array(units.ids)[system.stores], buses[units.bus[system.stores]], system.storage
    model.add("Bus", names)
    model.add("Store", names, bus=names, e_nom=of("energy_mwh"), e_initial=problem.stored_mwh)
    charge = {"p_nom": -units.min_mw[system.stores], "efficiency": of("efficiency"), "marginal_cost": -of("bid")}
    model.add("Link", [f"{name} in" for name in names], bus0=at, bus1=names, **charge)
    discharge = {"p_nom": units.max_mw[system.stores], "marginal_cost": of("offer")}
    model.add("Link", [f"{name} out" for name in names], bus0=names, bus1=at, **discharge)


def pypsa_solver(problem: Problem, whole: bool = True) -> Callable[[], Schedule | None]:
    """A function that solves the problem with PyPSA, and returns None if it is infeasible.

    The PyPSA network is built beforehand, so only building and solving its LP is timed. With `whole`, the function
    calls PyPSA's usual `optimize`, which also inverts a dense matrix for the bus angles. This model keeps the normal
    ratings after an outage, gives each unit a single price, and has no initial outputs.
    """
    import pypsa

    system, network, units = problem.system, problem.system.grid.network, problem.system.grid.units
    buses, lines, stores = network.bus_numbers.astype(str), network.line_rows.astype(str), system.stores
    model = pypsa.Network()
    model.set_snapshots(range(problem.horizon))
    model.snapshot_weightings["stores"] = problem.hours
    model.add("Bus", buses)
    model.add("Load", buses, bus=buses, p_set=pd.DataFrame(problem.load_mw, columns=buses))
    rating, kinds = np.minimum(network.rating_mw, 1e6), np.where(network.shift_rad == 0, "Line", "Transformer")
    for kind in np.unique(kinds).tolist():
        chosen = kinds == kind
        ends = {"bus0": buses[network.from_bus[chosen]], "bus1": buses[network.to_bus[chosen]], "s_nom": rating[chosen]}
        reactance = 1 / network.susceptance[chosen]
        if kind == "Transformer":  # whose reactance is per unit of its own rating
            ends["phase_shift"], reactance = np.degrees(network.shift_rad[chosen]), reactance * rating[chosen]
        model.add(kind, lines[chosen], x=reactance, **ends)
    plain = np.delete(np.arange(len(units)), stores)
    ids, ramp = np.array(units.ids)[plain], np.where(np.isfinite(problem.ramp_mw), problem.ramp_mw, np.nan)[plain]
    model.add(
        "Generator",
        ids,
        bus=buses[units.bus[plain]],
        p_nom=1,
        marginal_cost=system.offers.price[system.offers.first_piece[plain]],
        ramp_limit_up=ramp,
        ramp_limit_down=ramp,
        p_min_pu=pd.DataFrame(problem.min_mw[:, plain], columns=ids),
        p_max_pu=pd.DataFrame(problem.max_mw[:, plain], columns=ids),
    )
    if len(stores):
        _add_stores(model, problem, buses)

    def solve() -> Schedule | None:
        fresh, quiet = model.copy(), {"solver_name": "highs", "output_flag": False, "progress": False}
        if system.outages and len(secured := system.outages.secured):
            outages = pd.MultiIndex.from_arrays([kinds[secured].tolist(), lines[secured].tolist()])
            fresh.optimize.optimize_security_constrained(branch_outages=outages, **quiet)
        elif whole:
            fresh.optimize(**quiet)
        else:
            fresh.optimize.create_model().solve(**quiet)
        if fresh.model.termination_condition != "optimal":
            return None
        output, charge = np.zeros_like(problem.min_mw), np.zeros((problem.horizon, len(stores)))
        output[:, plain] = fresh.model["Generator-p"].solution.to_pandas()[ids]
        if len(stores):
            charge, discharge = np.split(fresh.model["Link-p"].solution.to_numpy(), 2, axis=1)
            output[:, stores] = discharge - charge
        return Schedule(problem, output, charge, np.empty(0))

    return solve
