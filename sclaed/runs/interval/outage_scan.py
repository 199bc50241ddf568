"""The outage scan: what each N-1 contingency would do to a dispatch, whether or not it was secured against them."""

import numpy as np
import pandas as pd

from sclaed.runs.interval.result import Result
from sclaed.study.timeline import shared_outages
from sclaed_core.dispatch.problem import VIOLATION_MW

_LISTED_FROM = 0.98  # of the rating


def outage_table(result: Result) -> pd.DataFrame:
    """For the binding interval, each line that some outage takes near or over its rating, with its worst outage.

    The largest overload is first. `overloading_outages` counts all that overload the line.
    Outages that split the grid are not scanned.
    """
    system, flow = result.problem.system, result.flow_mw[0]
    rating = system.outage_limit_mw
    line, _, outaged, factor = shared_outages(result.network, None).pairs(flow, flow, _LISTED_FROM * rating)
    after = np.abs(flow[line] + factor * flow[outaged])
    pairs = pd.DataFrame({"line": line, "after_losing": outaged, "flow_mw": after, "rating_mw": rating[line]})
    pairs = pairs.assign(loading_percent=100 * after / rating[line], overload_mw=(after - rating[line]).clip(min=0))
    pairs["overloading_outages"] = (pairs["overload_mw"] > VIOLATION_MW).groupby(pairs["line"]).transform("sum")
    pairs = pairs.sort_values(["overload_mw", "loading_percent", "after_losing"], ascending=[False, False, True])
    worst, titles = pairs.drop_duplicates("line", ignore_index=True), np.array(result.network.line_titles)
    return worst.assign(line=titles[worst["line"]], after_losing=titles[worst["after_losing"]]).round(2)
