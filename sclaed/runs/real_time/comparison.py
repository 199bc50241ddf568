"""Four dispatches of one interval, each redispatched in the same draws of the error."""

from collections.abc import Mapping

import pandas as pd

from sclaed.study.methods import CHOICE_KEYS, DETERMINISTIC, DISCARD_KEYS, PAPERS_METHOD, RESERVE
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core import InputError
from sclaed_core.arrays import frozen
from sclaed_core.methods.point import TWO_STAGE
from ..interval.result import Result
from ..interval.run import run_first
from ..published import published
from ..record import as_table, result_record, with_premiums, with_rates
from ..rolling.steps import with_method

DRAWS = 2_000  # checked for a redispatch, unless the study gives its own number
COMPARED = (DETERMINISTIC.name, PAPERS_METHOD, TWO_STAGE, RESERVE.name)


@frozen
class RealTime:
    results: Mapping[str, Result]  # by the labels in `COMPARED`

    @property
    def records(self) -> pd.DataFrame:
        """A record for each dispatch, by its label. Its lost load is that of the whole horizon."""
        records = ({"step": 0, "label": label} | result_record(result) for label, result in self.results.items())
        table = with_premiums(with_rates(as_table(records))).set_index("label")
        return table.assign(lost_mwh=table["short_mwh"] + table["unserved_mwh"])

    @property
    def table(self) -> pd.DataFrame:
        return published(self.records, "real time").rename_axis("method")

    @property
    def nothing_fails(self) -> bool:
        records = self.records
        return (records["status"] == "optimal").all() and not records["failures"].any()

    @property
    def warnings(self) -> list[str]:
        """One warning of each kind, since the dispatches mostly have the same ones."""
        return list({text.kind: text for result in self.results.values() for text in result.warnings}.values())


def real_time(study: Study) -> RealTime:
    """Compare the four dispatches under the study's settings, whichever method it names."""
    settings = study.settings
    if settings.system.horizon < 2:
        raise InputError("A forecast error arrives only in a look-ahead. Set system.horizon to 2 or more.")
    kept = ("discard", "discard_to")  # a discard budget would leave a dispatch still to be chosen
    cleared = dict.fromkeys(key for key in (*CHOICE_KEYS, *DISCARD_KEYS) if key not in kept)
    draws = settings.uncertainty.redispatch_samples or DRAWS
    study = study.replace(
        **cleared, name=TWO_STAGE, line_limits=settings.line_limits, redispatch=True, redispatch_samples=draws
    )
    timeline = Timeline(study, compared=[with_method(study, label) for label in COMPARED])
    interval = timeline.interval(timeline.start)
    if interval.source.available is not None and not settings.method.scenarios:
        study = study.replace(epsilon=None)  # so that all train on the same scenarios, and are checked on the rest
    results = {}
    for label in COMPARED:
        results[label] = result = run_first(with_method(study, label), interval)
        if not result.redispatch:
            raise InputError(
                "No draws are left to check a redispatch on. Give uncertainty.holdout, train on fewer scenarios, or "
                "set uncertainty.samples above 0."
            )
    return RealTime(results)
