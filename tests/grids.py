"""Small grids and tables, built in memory."""

import io

import numpy as np
import pandas as pd

from sclaed import new_study
from sclaed.readers.file import File


def table(name, data):
    return File(name, pd.DataFrame(data).to_csv(index=False).encode())


def case(loads, units, lines):
    """units: (bus, kind, min, max, cost coefficients). lines: (from, to, x, rating, shift). Bus 1 is the reference."""
    blocks = {
        "bus": [[n, 3 if n == 1 else 1, mw, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for n, mw in enumerate(loads, 1)],
        "gen": [[bus, 0, 0, 0, 0, 1, 100, 1, most, least] for bus, _, least, most, _ in units],
        "branch": [[a, b, 0, x, 0, rating, 0, 0, 0, shift, 1, -360, 360] for a, b, x, rating, shift in lines],
        "gencost": [[2, 0, 0, 3, *cost] for *_, cost in units],
    }
    text = "function mpc = c\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in blocks.items():
        text += f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"
    text += "mpc.genfuel = {" + "; ".join(f"'{kind}'" for _, kind, *_ in units) + "};\n"
    return File("case.m", text.encode())


def one_bus(errors=None, most=200, **settings):
    """100 MW of load behind one line, a $10 unit, and load errors: every answer can be worked by hand."""
    grid = case([0, 100], [(1, "gas", 0, most, (0, 10, 0))], [(1, 2, 0.1, 0, 0)])
    if errors is not None:
        settings["errors"] = table("errors.csv", errors if isinstance(errors, dict) else {"load_2": errors})
    return new_study(grid, **{"interval_minutes": 60, "name": "a-priori"} | settings)


FARMS, FARM_MW, FARM_RATING, STAR_SIGMA = 4, 100, 105, 0.1


def star(**settings):
    """Four wind farms, each behind its own tight line to one load."""
    units = [(1, "gas", 0, 1000, (0, 30, 0)), *((n + 2, "wind", 0, FARM_MW, (0, 0, 0)) for n in range(FARMS))]
    lines = [(n + 2, 1, 0.1, FARM_RATING, 0) for n in range(FARMS)]
    grid = case([500] + [0] * FARMS, units, lines)
    return new_study(grid, **{"balancing": "reference", "sigma": STAR_SIGMA, "samples": 0} | settings)


def random_study(seed, scenarios=12):
    """A meshed grid with ramps, initial outputs, tied and quadratic offers, a phase shifter and two farms."""
    rng = np.random.default_rng(seed)
    buses, horizon = int(rng.integers(3, 8)), int(rng.integers(2, 5))
    loads = rng.uniform(20, 60, buses).round(1)
    total = loads.sum()
    pairs = [(int(rng.integers(1, n)), n) for n in range(2, buses + 1)]
    pairs += [tuple(rng.choice(buses, 2, replace=False) + 1) for _ in range(rng.integers(0, 4))]
    lines = [(a, b, rng.uniform(0.05, 0.3), rng.choice([0, 35, 50, 80]), rng.choice([0, 0, 0, 1.5])) for a, b in pairs]
    costs = [(rng.choice([0, 0.05]), rng.choice([15, 20, 20, 35, 50]), 7) for _ in range(buses)]
    units = [(n + 1, "gas", 3, round(rng.uniform(0.3, 0.7) * total), costs[n]) for n in range(buses)]
    units += [(int(rng.integers(1, buses + 1)), kind, 0, 60, (0, 0, 0)) for kind in ("wind", "solar")]
    farms = [f"gen_{buses + 1}", f"gen_{buses + 2}"]
    ramps = {
        "unit": [f"gen_{n + 1}" for n in range(buses)],
        "ramp_mw_per_min": rng.choice([0.5, 1.0, 2.0, np.nan], buses),
        "initial_mw": np.where(rng.random(buses) < 0.3, 25, np.nan),
    }
    forecast = {"load": total * rng.uniform(0.9, 1.1, horizon)} | {f: rng.uniform(10, 60, horizon) for f in farms}
    errors = pd.DataFrame(
        {f"{site}@{t}": rng.normal(0, 4, scenarios) for site in [*farms, "load_2"] for t in range(2, horizon + 1)}
    )
    study = new_study(
        case(loads, units, lines),
        units=table("units.csv", ramps),
        forecast=table("forecast.csv", forecast),
        errors=table("errors.csv", errors),
        horizon=horizon,
        balancing=str(rng.choice(["reference", "distributed"])),
        offer_segments=int(rng.integers(1, 4)),
    )
    return study, errors


def operated_study(seed, scenarios=8, outages=False, storage=False, commitment=False, step=None):
    """`random_study` with slower units, errors at a unit that is no farm, and what an operator adds.

    With `step`, the errors are multiples of it, so that they tie.
    """
    study, errors = random_study(seed, scenarios)
    rng, horizon = np.random.default_rng([seed, 1]), study.settings.system.horizon
    errors = errors.assign(**{f"gen_1@{t}": rng.choice([0, 0, -5, -60], scenarios) for t in range(2, horizon + 1)})
    errors = errors if step is None else (errors / step).round() * step + 0.0
    units = pd.read_csv(io.BytesIO(study.files["units"].data))
    units["ramp_mw_per_min"] = rng.choice([0.3, 0.5, 1.0], len(units))
    units.loc[0, "ramp_mw_per_min"] = rng.choice([1, 8])
    units["initial_mw"] = np.nan
    changes = {"errors": table("errors.csv", errors)}
    if storage:
        store = {"unit": "store", "kind": "storage", "bus": 2, "min_mw": -8, "max_mw": 10, "energy_mwh": 4}
        store |= {"initial_mwh": rng.uniform(0, 4), "efficiency": 0.8, "offer": rng.choice([16, 30]), "bid": 16}
        units = pd.concat([units, pd.DataFrame([store])])
    if commitment:
        changes["commitment"] = table("on.csv", {f"gen_{n}": rng.choice([0, 1, 1], horizon) for n in (2, 3)})
    if outages:
        changes |= {"outages": "all", "emergency_scale": rng.choice([0.95, 1.2, 1.6])}
    return study.replace(units=table("units.csv", units), **changes), errors
