"""What happens when the error arrives: four dispatches on the same draws, and which risk level is worth its cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sclaed.runs.interval.choice import CHOICE_KEYS, checked_errors, redispatched
from sclaed.runs.interval.result import Result
from sclaed.runs.interval.run import run_first
from sclaed.runs.real_time.redispatch_cost import redispatch_costs
from sclaed.runs.record import point_record, redispatch_record
from sclaed.runs.rolling.steps import PAPERS_METHOD, with_method
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.settings import DISCARD_KEYS
from sclaed.study.study import Study
from sclaed.study.timeline import first_interval
from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError
from sclaed_core.methods.point import TWO_STAGE
from sclaed_core.risk.estimate import INTERVAL_LEVEL

RESERVE = "reserve"
DRAWS = 2_000  # checked for a redispatch, unless the study gives its own number
_COLUMNS = ("status", "binding_cost", "horizon_cost", "short_mwh", "epsilon", "doubt", *redispatch_record(None))
_RATES = {"correction_rate": "rate", "correction_low": "rate_low", "correction_high": "rate_high"}
_LADDER = (0, 2, 5, 12, 25, 50)  # discards


@dataclass(frozen=True, eq=False)
class RealTime:
    results: Mapping[str, Result]  # deterministic dispatch, the paper's method, two-stage dispatch, the reserve rule

    @property
    def table(self) -> pd.DataFrame:
        """A row for each. `rate` is the share that needs a correction, and `failure_rate` that cannot be corrected."""
        records = [point_record(result.point) for result in self.results.values()]
        table = pd.DataFrame(records, pd.Index(list(self.results), name="method"))[[*_COLUMNS, *_RATES, "stranded_mw"]]
        table = table.rename(columns=_RATES)
        table.insert(2, "binding_premium", table["binding_cost"] - table.loc[DETERMINISTIC.name, "binding_cost"])
        return table.assign(lost_mwh=table["short_mwh"] + table["unserved_mwh"])

    @property
    def nothing_fails(self) -> bool:
        table = self.table
        return (table["status"] == "optimal").all() and not table["failures"].any()

    @property
    def warnings(self) -> list[str]:
        """One of each kind: the dispatches mostly share theirs."""
        return list({text.kind: text for result in self.results.values() for text in result.warnings}.values())

    @cached_property
    def levels(self) -> "Levels":
        """A summary, its JSON and its report all need them."""
        return risk_levels(self)


def certified(records: pd.DataFrame) -> pd.Series:
    """Each record's ε, where it and its confidence say anything."""
    bounds = records[["epsilon", "doubt"]].astype(float)
    return bounds["epsilon"].where((bounds < 1).all(axis=1))


def real_time(study: Study) -> RealTime:
    """Whatever the study's method, with its other settings."""
    settings = study.settings
    if settings.system.horizon < 2:
        raise InputError("An error arrives only in a look-ahead. Set system.horizon to 2 or more.")
    kept = ("discard", "discard_to")  # a budget would leave a dispatch to choose
    plain = dict.fromkeys(key for key in (*CHOICE_KEYS, *DISCARD_KEYS) if key not in kept)
    draws = settings.uncertainty.redispatch_samples or DRAWS
    study = study.replace(
        **plain, name=TWO_STAGE, line_limits=settings.line_limits, redispatch=True, redispatch_samples=draws
    )
    interval = first_interval(study)
    if interval.source.available is not None and not settings.method.scenarios:
        study = study.replace(epsilon=None)  # so that all train on the same rows, and are checked on the rest
    results = {}
    for label in (DETERMINISTIC.name, PAPERS_METHOD, TWO_STAGE, RESERVE):
        results[label] = result = run_first(with_method(study, label), interval)
        if not result.redispatch:
            raise InputError(
                "No draws are left to check a redispatch on. Give uncertainty.holdout, train on fewer rows, or set "
                "uncertainty.samples above 0."
            )
    return RealTime(results)


@dataclass(frozen=True, eq=False)
class Levels:
    """Dispatches at several risk levels, each with what follows it in the same draws."""

    points: pd.DataFrame  # deterministic dispatch, the paper's method, two-stage dispatch by k, the reserve rule
    redispatch_cost: Floats  # (points, draws) dollars over the look-ahead
    pricing_error: Floats  # (points, terms), as `redispatch_costs` gives it
    unserved_mwh: Floats  # (points, draws)

    def expected(self, lost_load_price: float) -> pd.DataFrame:
        """Binding cost + expected redispatch cost + price x expected unserved energy.

        `above_least` is against the cheapest risk level, which is `least`. The reserve rule is no risk level, and may
        be below it. `error` is that difference's 95% error, of sampling and of pricing. It is taken draw by draw, so
        that what the draws do to all dispatches alike cancels.
        """
        lost = lost_load_price * (self.unserved_mwh + self.points["short_mwh"].to_numpy()[:, None])
        table = self.points.assign(redispatch_cost=self.redispatch_cost.mean(axis=1), lost_load_cost=lost.mean(axis=1))
        total = table["binding_cost"] + table["redispatch_cost"] + table["lost_load_cost"]
        least = int(total[table["method"] != RESERVE].round(2).idxmin())
        by_draw = self.redispatch_cost + lost
        sampling = (by_draw - by_draw[least]).std(axis=1) / max(by_draw.shape[1] - 1, 1) ** 0.5
        pricing = np.linalg.norm(self.pricing_error - self.pricing_error[least], axis=1)
        error = ndtri((1 + INTERVAL_LEVEL) / 2) * np.hypot(sampling, pricing)
        return table.assign(total=total, above_least=total - total[least], error=error, least=table.index == least)

    def judged(self, lost_load_price: float) -> pd.DataFrame:
        """`expected`, where a dispatch is `tied` if the draws cannot tell it from the least.

        A count of 0 has no sampling error to show, so a least that never failed is charged `unseen_cost` before it
        beats a dispatch that is no riskier: its upper limit, at the mean size of the failures seen after the others.
        """
        table = self.expected(lost_load_price)
        least, losses = table[table["least"]].iloc[0], self.unserved_mwh[self.unserved_mwh > 0]
        unseen = 0.0
        if losses.size and not least["failures"]:
            unseen = lost_load_price * least["failure_high"] * losses.mean()
        doubted = table["error"] + unseen * (table["failures"] == 0)
        running = table["binding_cost"] + table["redispatch_cost"]
        return table.assign(
            certified=certified(table).notna(),
            running_cost=running - running.min(),
            tied=~table["least"] & (table["above_least"].abs() <= doubted + 0.005),
            unseen_cost=unseen,
        )


def risk_levels(found: RealTime) -> Levels:
    """Two-stage dispatch along its discard path, beside the others. Picking a k afterwards spends β on each."""
    first = found.results[TWO_STAGE]
    ladder = [discards for discards in _LADDER if 4 * discards <= first.scenario_count]
    study = first.study.replace(
        scenarios=first.scenario_count, discard=None, discard_to=None, discard_budget=ladder[-1], removal="balanced"
    )
    interval = first_interval(study)
    path = run_first(study, interval, validation=False)
    points = [(label, result.point) for label, result in found.results.items()]
    # Once no scenario restrains the dispatch, further discards change nothing.
    distinct = {(path.points[k].counted, path.points[k].cost): path.points[k] for k in ladder[::-1]}
    steps = sorted(distinct.values(), key=lambda point: point.discards or 0)
    points[2:3] = [(TWO_STAGE, redispatched(point, path, interval)) for point in steps]  # in place of its one row
    clipped_errors = checked_errors(path, interval)
    unserved = np.zeros((len(points), len(clipped_errors)))
    for row, (_, point) in zip(unserved, points, strict=True):
        assert point.redispatch
        row[list(point.redispatch.unserved_by_draw)] = list(point.redispatch.unserved_by_draw.values())
    table = pd.DataFrame([point_record(point) | {"method": label} for label, point in points])
    schedules = [point.solution for _, point in points]
    return Levels(table, *redispatch_costs(schedules, interval.checker, clipped_errors), unserved)
