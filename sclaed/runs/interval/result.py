"""A finished run: its dispatches, the one that was picked, and how to run it again."""

from copy import copy
from dataclasses import dataclass, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sclaed.caution import Caution, Notes
from sclaed.shown import Shown
from sclaed.study.dispatchers import Stage
from sclaed.study.settings import FORMAT, Settings
from sclaed.study.study import Study
from sclaed_core import __version__
from sclaed_core.arrays import Floats
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.prices import Prices, ex_post_prices, marginal_prices, uplift
from sclaed_core.dispatch.problem import VIOLATION_MW, Cost, Problem
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from sclaed_core.methods.point import Point
from sclaed_core.risk.certificate import Certificate, Frequency
from sclaed_core.risk.estimate import RedispatchCheck, Validation
from .cautions import certificate_cautions, line_cautions, offer_cautions, schedule_cautions
from .independence import Dependence

_JSON_KEYS: dict[type, str] = {
    Point: "status method discards violation_price cost start_cost certificate validation redispatch frequency "
    "infeasibility",
    Certificate: "covers epsilon beta choices rule scenarios complexity two_sided assumption share confidence",
    Validation: "samples violations adequacy lines rate interval",
    RedispatchCheck: "samples failures rate mean_mw worst_mw unserved_mwh spilled_mwh causes interval worst_draws",
    Frequency: "epsilon multiple allowance saturation",
    Infeasibility: "message breaches scenarios shed cause",
}


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """Public: study, time, status, cost, starts, start_cost, certificate, validation, redispatch, frequency,
    infeasibility, dispatch, stored_energy, prices, marginal_prices, uplift, notes, warnings, line_warning and
    to_dict. The other attributes serve the dashboard and may change."""

    study: Study
    index: int  # the interval's position in the forecast or history
    time: str
    problem: Problem
    points: tuple[Point, ...]
    chosen: int
    default: int  # the point reported when the study picks none
    scenario_count: int
    net_error_mw: Floats  # (scenarios,) in interval 2; empty for the rival methods
    first_errors_mw: Floats  # a few training scenarios, where line limits were not enforced
    stages: tuple[Stage, ...]
    dependence: Dependence | None
    notes: Notes  # about the inputs
    run_warnings: tuple[Caution, ...]
    validated: bool
    choice_warnings: tuple[Caution, ...] = ()

    @property
    def point(self) -> Point:
        return self.points[self.chosen]

    def with_point(self, point: Point) -> "Result":
        """A copy in which `point`, the chosen dispatch with more measured, takes the chosen one's place."""
        return replace(self, points=(*self.points[: self.chosen], point, *self.points[self.chosen + 1 :]))

    @property
    def settings(self) -> Settings:
        return self.study.settings

    @property
    def grid(self) -> Grid:
        return self.problem.system.grid

    @property
    def network(self) -> Network:
        return self.grid.network

    @property
    def status(self) -> str:
        return self.point.status

    @property
    def infeasibility(self) -> Infeasibility | None:
        """If set, `dispatch` and `cost` are those of the least-violation dispatch."""
        return self.point.infeasibility

    @property
    def cost(self) -> Cost:
        return self.point.cost

    @property
    def starts(self) -> list[str]:
        """The units that are ordered on in this interval."""
        return list(self._units[self.point.starts])

    @property
    def start_cost(self) -> float:
        return self.point.start_cost

    @property
    def certificate(self) -> Certificate | None:
        return self.point.certificate

    @property
    def validation(self) -> Validation | None:
        return self.point.validation

    @property
    def redispatch(self) -> RedispatchCheck | None:
        return self.point.redispatch

    @property
    def frequency(self) -> Frequency | None:
        return self.point.frequency

    @property
    def _units(self) -> pd.Index:
        return pd.Index(self.grid.units.labels, name="unit")

    def _by_unit(self, values: Floats, units: Any) -> pd.DataFrame:
        intervals = pd.RangeIndex(1, self.problem.horizon + 1, name="interval")
        return pd.DataFrame(values.T, self._units[units], intervals, copy=True)

    @property
    def dispatch(self) -> pd.DataFrame:
        """MW: a row per unit in service, a column per interval from 1."""
        return self._by_unit(self.point.dispatch_mw, slice(None))

    @property
    def stored_energy(self) -> pd.DataFrame:
        """MWh at the end of each interval: a row per store."""
        return self._by_unit(self.point.solution.energy_mwh, self.problem.system.stores)

    @cached_property
    def pricing(self) -> Prices | None:
        if self.infeasibility:
            return None
        return ex_post_prices(self.problem, self.point.dispatch_mw, self.settings.system.price_band)

    @cached_property
    def buses(self) -> pd.Index:
        return pd.Index([f"bus_{bus}" for bus in self.network.bus_numbers], name="bus")

    @property
    def prices(self) -> pd.DataFrame | None:
        """The paper's ex-post $/MWh: a row per bus, with columns lmp, energy and congestion."""
        if not (prices := self.pricing):
            return None
        return pd.DataFrame({"lmp": prices.lmp, "energy": prices.energy, "congestion": prices.congestion}, self.buses)

    @cached_property
    def marginal(self) -> Prices | None:
        return None if self.infeasibility else marginal_prices(self.point.solution)

    @property
    def marginal_prices(self) -> pd.Series | None:
        """$/MWh by bus: the cost over the horizon of one more MW of load now. Finer digits are the tie-break's."""
        return self.marginal and pd.Series(self.marginal.lmp.round(3), self.buses, name="marginal_price")

    @property
    def uplift(self) -> pd.Series | None:
        """Dollars by unit: what its dispatch makes each forgo in the binding interval, at the marginal prices."""
        return self.marginal and pd.Series(uplift(self.point.solution, self.marginal), self._units, name="uplift")

    @property
    def shed_mw(self) -> pd.Series:
        """By bus: the load that the binding interval does not serve."""
        shed = self.infeasibility.shed if self.infeasibility else {}
        return pd.Series(shed, self.buses, float).fillna(0)

    @cached_property
    def flow_mw(self) -> Floats:
        """(T, lines) at the forecast, for the load that is served."""
        return self.point.solution.problem.flow_mw(self.point.dispatch_mw)

    @cached_property
    def _overloaded(self) -> dict[int, float]:
        """Where line limits were off or could be violated at a price: MW over each rating, the largest first."""
        solution, problem = self.point.solution, self.problem
        if self.infeasibility or (
            problem.has_lines and solution.headroom_mw[problem.horizon :].min(initial=0) > -VIOLATION_MW
        ):
            return {}
        over = np.abs(self.flow_mw).max(axis=0) - self.network.rating_mw
        return {line: float(over[line]) for line in np.argsort(-over)[: (over > VIOLATION_MW).sum()].tolist()}

    @property
    def overloads(self) -> dict[str, float]:
        return {self.network.line_label(line): mw for line, mw in self._overloaded.items()}

    @cached_property
    def warnings(self) -> tuple[Caution, ...]:
        """What a reader of the result must know. Each is text, with a `kind`."""
        problem = self.problem
        found = [*self.choice_warnings, *self.run_warnings, *certificate_cautions(self.point, self.settings)]
        if not self.infeasibility:
            named = {self.network.line_titles[line]: mw for line, mw in self._overloaded.items()}
            found += schedule_cautions(self.point.solution, named if problem.has_lines else {})
            found += offer_cautions(self.point.solution, lambda: self.pricing)
            if not problem.has_lines:
                found += line_cautions(problem, self.flow_mw, named, self.first_errors_mw)
        return tuple(found)

    @property
    def line_warning(self) -> str | None:
        """The warning that a dispatch made without line limits overloads a line, if it does."""
        return next((warning for warning in self.warnings if warning.kind == "lines off"), None)

    def _point_dict(self, point: Point) -> dict[str, Any]:
        return _plain(point) | {"stranded_mw": point.undeliverable_mw, "starts": list(self._units[point.starts])}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. `load_study` opens it, once saved, to run it again."""
        outages, prices = self.problem.system.outages, self.pricing
        chosen = self._point_dict(self.point)
        if certificate := self.certificate:  # the other points leave out these long lists
            chosen["certificate"] |= {"support": list(certificate.support), "discarded": list(certificate.discarded)}
        return {
            **provenance(self.study),
            "time": self.time,
            **chosen,
            "dispatch": _by_name(self.dispatch),
            "stored_energy": _by_name(self.stored_energy),
            "outages": outages and {"secured": len(outages.secured), "skipped": len(outages.skipped)},
            "prices": prices and _by_name(pd.Series(prices.lmp, self.buses)),
            "marginal_prices": _by_name(self.marginal_prices),
            "uplift": _by_name(self.uplift),
            "energy_price": prices and prices.energy,
            "line_prices": prices
            and {
                self.network.line_name(line): float(prices.line[line]) for line in np.flatnonzero(prices.line).tolist()
            },
            "overloads": self.overloads,
            "chosen": self.chosen,
            "points": list(map(self._point_dict, self.points)),
            "stages": _plain(self.stages),
            "dependence": _plain(self.dependence),
            "warnings": list(map(str, self.warnings)),
            "notes": list(self.notes),
        }


def _by_name(values: pd.Series | pd.DataFrame | None) -> dict[str, Any] | None:
    """Each row's value or list of values, rounded, and without the -0.0 that rounding leaves."""
    if values is None:
        return None
    return dict(zip(values.index, (values.to_numpy().round(6) + 0.0).tolist(), strict=True))


def provenance(study: Study) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "seed": study.settings.uncertainty.seed,
        "study": study.settings.to_dict(),
        "files": {key: file.sha256 for key, file in study.files.items()},
    }


def _plain(value: Any) -> Any:
    """A value as JSON holds it: a tuple becomes a list, and a dataclass a dict of its `_JSON_KEYS` or its fields."""
    if is_dataclass(value):
        return {key: _plain(getattr(value, key)) for key in _JSON_KEYS.get(type(value), "").split() or vars(value)}
    return list(map(_plain, value)) if isinstance(value, tuple) else copy(value)
