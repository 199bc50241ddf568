"""The form that every network format is read into: all of a file's equipment, in service or not, and unchecked."""

from dataclasses import field

import pandas as pd

from sclaed import size_limits
from sclaed_core.arrays import frozen
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.units import CostCurve, Piecewise, Polynomial
from ..additions import UnitEntry

BUS_COLUMNS = ["number", "name", "area", "load_mw", "fixed_load_mw", "reference", "in_service", "kv"]
BRANCH_COLUMNS = ["from_bus", "to_bus", "rad_per_mw", "shift_deg", "rating_mw", "short_term_mw", "in_service"]
UNIT_COLUMNS = ["bus", "name", "kind", "min_mw", "max_mw", "ramp_mw_per_min", "curve", "in_service"]
DcLine = tuple[float, float, float, float]  # from bus, to bus, MW in, MW out


class NoNetwork(InputError):
    """The error for a file that is in none of the supported formats."""

    def __str__(self) -> str:
        formats = "a MATPOWER .m or .mat file, a PSS/E RAW file, or a network saved by pandapower's to_json"
        return f"{self.args[0]} Use {formats}."


@frozen
class Case:
    """A network file's tables. They refer to buses by number, and their order gives gen_N and line_N."""

    name: str  # of its file
    buses: pd.DataFrame  # BUS_COLUMNS, and x and y where the file has coordinates
    branches: pd.DataFrame  # BRANCH_COLUMNS; rad_per_mw is x * tap / baseMVA, and a rating of 0 is none
    units: pd.DataFrame  # UNIT_COLUMNS, and start_cost where the file has it; a ramp rate of 0 means none
    dc_lines: list[DcLine]
    notes: list[str]
    schematic: bool = False
    stores: dict[int, UnitEntry] = field(default_factory=dict)  # by row of `units`, from 0

    def require(self, prefix: str, valid: pd.Series, problem: str) -> None:
        if not valid.all():
            raise InputError(f"{self.name}, {row_names(prefix, ~valid)}: {problem}")


def row_names(prefix: str, chosen: pd.Series) -> str:
    return listing([f"{prefix}{row + 1}" for row in chosen.index[chosen]])


def check_bus_count(name: str, count: int) -> None:
    if count > size_limits.MAX_BUSES:
        raise InputError(
            f"{name} has {count:,} buses, over the limit of {size_limits.MAX_BUSES:,}. Use a reduced case."
        )


def cost_curve(place: str, model: float, count: float, values: list[float]) -> CostCurve | None:
    """A cost curve in MATPOWER's form: model 1 has `count` (MW, $/h) points, and model 2 `count` coefficients.

    Any further `values` are padding.
    """
    if model not in (1, 2):
        raise InputError(f"{place} has cost model {model:g}. Use 1 (piecewise linear) or 2 (polynomial).")
    needed = 2 * count if model == 1 else count
    if not (0 <= needed <= len(values) and count == int(count)):
        raise InputError(f"{place} declares {count:g} cost terms but has {len(values)} numbers. Correct its NCOST.")
    values = values[: int(needed)]
    if model == 2:
        return Polynomial(tuple(values)) if values else None
    points = list(dict.fromkeys(zip(values[::2], values[1::2], strict=True)))
    return Piecewise(*zip(*points, strict=True)) if len(points) > 1 else None


def star_reactances(x12: float, x23: float, x31: float) -> tuple[float, float, float]:
    """A three-winding transformer's reactances to its star point, from the reactances between its windings."""
    return (x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2
