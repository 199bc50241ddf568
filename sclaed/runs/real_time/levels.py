"""Which risk level is worth its cost: each level's expected cost, once redispatch and lost load are added."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sclaed.caching import shared
from sclaed.study.methods import RESERVE
from sclaed.study.timeline import first_interval
from sclaed_core.arrays import Floats, frozen
from sclaed_core.methods.point import TWO_STAGE, Point
from sclaed_core.risk.estimate import INTERVAL_LEVEL
from ..interval.choice import checked_errors, with_redispatch_check
from ..interval.run import run_first
from ..published import published
from ..record import as_table, certified, point_record, with_rates
from .comparison import RealTime
from .redispatch_cost import redispatch_costs

_DISCARDS_TRIED = (0, 2, 5, 12, 25, 50)


@frozen
class Levels:
    """Dispatches at several risk levels, each with what follows it in the same draws."""

    records: pd.DataFrame  # deterministic dispatch, the paper's method, two-stage dispatch by k, the reserve rule
    redispatch_cost: Floats  # (dispatches, draws) dollars over the look-ahead
    pricing_error: Floats  # (dispatches, terms), as `redispatch_costs` gives it
    unserved_mwh: Floats  # (dispatches, draws)

    def expected(self, lost_load_price: float) -> pd.DataFrame:
        """Each dispatch's `total`: binding cost + expected redispatch cost + price x expected lost load.

        `least` marks the cheapest risk level, and `above_least` is each total's difference from it. The reserve rule
        is not a risk level, so it is never marked and its difference can be negative. `error` is the 95% error of the
        difference. It is taken draw by draw, so that a draw's effect on all dispatches alike cancels.
        """
        lost = lost_load_price * (self.unserved_mwh + self.records["short_mwh"].to_numpy()[:, None])
        table = self.records.assign(redispatch_cost=self.redispatch_cost.mean(axis=1), lost_load_cost=lost.mean(axis=1))
        total = table["binding_cost"] + table["redispatch_cost"] + table["lost_load_cost"]
        least = int(total[table["label"] != RESERVE.name].round(2).idxmin())
        by_draw = self.redispatch_cost + lost
        sampling = (by_draw - by_draw[least]).std(axis=1) / max(by_draw.shape[1] - 1, 1) ** 0.5
        pricing = np.linalg.norm(self.pricing_error - self.pricing_error[least], axis=1)
        error = ndtri((1 + INTERVAL_LEVEL) / 2) * np.hypot(sampling, pricing)
        return table.assign(total=total, above_least=total - total[least], error=error, least=table.index == least)

    def table(self, lost_load_price: float) -> pd.DataFrame:
        records = self.expected(lost_load_price)
        costs = "redispatch_cost lost_load_cost total above_least error least"
        return published(records.assign(method=records["label"]), "dispatches", after=costs).rename_axis("level")

    def judged(self, lost_load_price: float) -> pd.DataFrame:
        """`expected`, in which a dispatch is `too_close` if the draws cannot tell it from the cheapest level.

        If the cheapest level had no failures, assume the upper end of its 95% interval, and the other levels' mean
        loss for each failure. That `unseen_cost` widens the error against every other dispatch that had none.
        """
        table = self.expected(lost_load_price)
        least, losses = table[table["least"]].iloc[0], self.unserved_mwh[self.unserved_mwh > 0]
        unseen = 0.0
        if losses.size and not least["failures"]:
            unseen = lost_load_price * least["failure_high"] * losses.mean()
        error = table["error"] + unseen * (table["failures"] == 0)
        return table.assign(
            certified=certified(table).notna(),
            too_close=~table["least"] & (table["above_least"].abs() <= error + 0.005),
            unseen_cost=unseen,
        )


def risk_levels(found: RealTime) -> Levels:
    """The four dispatches, with two-stage dispatch at several k. Picking a k afterwards spends beta on each."""
    first = found.results[TWO_STAGE]
    tried = [discards for discards in _DISCARDS_TRIED if 4 * discards <= first.scenario_count]
    study = first.study.replace(
        scenarios=first.scenario_count, discard=None, discard_to=None, discard_budget=tried[-1], removal="balanced"
    )
    interval = first_interval(study)
    path = run_first(study, interval, validation=False)
    # Once no scenario restrains the dispatch, further discards change nothing, and the smallest such k is kept.
    distinct: dict[object, Point] = {}
    for discards in tried:
        point = path.points[discards]
        distinct.setdefault((point.counted, point.cost), point)
    by_label = {label: [result.point] for label, result in found.results.items()}
    by_label[TWO_STAGE] = [with_redispatch_check(point, path, interval) for point in distinct.values()]
    points = [(label, point) for label, listed in by_label.items() for point in listed]

    errors = checked_errors(path, interval)
    unserved = []
    for _, point in points:
        assert point.redispatch
        unserved.append([point.redispatch.unserved_by_draw.get(draw, 0.0) for draw in range(len(errors))])
    records = with_rates(as_table(point_record(point) | {"label": label} for label, point in points))
    schedules = [point.solution for _, point in points]
    return Levels(records, *redispatch_costs(schedules, interval.checker, errors), np.array(unserved))


shared_levels = shared(risk_levels, 1)  # one command's summary, JSON and report all need them
