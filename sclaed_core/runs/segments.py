"""How finely a case's cost curves must be cut."""

from sclaed_core.errors import InputError
from sclaed_core.grid.offers import curve_gap_per_hour
from sclaed_core.methods.baselines import DETERMINISTIC
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Timeline

_TRIED = (1, 2, 4, 8, 16, 32, 64, 128)
_WITHIN = 0.0005  # half of 0.1%, since the pieces also move the dispatch


def with_enough_segments(study: Study) -> Study:
    """With the fewest `offer_segments` that price its deterministic dispatch within 0.1% of the curves themselves."""
    for segments in _TRIED:
        cut = study.replace(offer_segments=segments)
        try:
            timeline = Timeline(cut)
            interval = timeline.interval(timeline.start)
            solution = DETERMINISTIC.dispatch(interval, cut.settings.method, None).points[0].solution
        except InputError:  # such as missing offers, which the run itself will report
            return study
        system = interval.problem.system
        gap = curve_gap_per_hour(system.grid.units, system.offers, solution.dispatch_mw[0]).sum()
        if abs(gap) * interval.problem.hours <= _WITHIN * abs(solution.cost.binding):
            break
    return cut
