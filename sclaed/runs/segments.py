"""How finely a case's cost curves must be cut."""

from functools import cache

from sclaed.study.study import Study
from sclaed.study.timeline import first_interval
from sclaed_core import InputError
from sclaed_core.methods.rivals import deterministic

_TRIED = (1, 2, 4, 8, 16, 32, 64)
_MOST = 128
_WITHIN = 0.0009  # of the 0.1% allowed, the rest is for the error that the finer cut itself still has


def with_enough_segments(study: Study) -> Study:
    """The study with the fewest `offer_segments` whose deterministic cost is within 0.1% of the curves' own optimum.

    Each number of pieces is compared with eight times as many. Measuring the gap to the true curves at the dispatch
    would not do, since most units rest at the end of a piece, where the gap is 0.
    """

    @cache
    def cost(segments: int) -> float:
        return deterministic(first_interval(study.replace(offer_segments=segments)).problem).cost.binding

    try:
        enough = (n for n in _TRIED if abs(cost(n) - cost(min(8 * n, _MOST))) <= _WITHIN * abs(cost(n)))
        return study.replace(offer_segments=next(enough, _MOST))
    except InputError:  # such as missing offers, which the run itself will report
        return study
