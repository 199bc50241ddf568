"""How finely a case's cost curves must be cut."""

from functools import cache

from sclaed.study.study import Study
from sclaed.study.timeline import first_interval
from sclaed_core.errors import InputError
from sclaed_core.methods.rivals import deterministic

_TRIED = (1, 2, 4, 8, 16, 32, 64)
_MOST = 128
_WITHIN = 0.0009  # the finer cut's own error, which falls with the square of the pieces, has the rest of 0.1%


def with_enough_segments(study: Study) -> Study:
    """With the fewest `offer_segments` whose deterministic cost is within 0.1% of the curves' own optimum.

    Each is compared with a cut eight times as fine. The gap to the curves at its own dispatch would not do:
    most units rest at the end of a piece, where there is none.
    """

    @cache
    def cost(segments: int) -> float:
        return deterministic(first_interval(study.replace(offer_segments=segments)).problem).cost.binding

    try:
        enough = (n for n in _TRIED if abs(cost(n) - cost(min(8 * n, _MOST))) <= _WITHIN * abs(cost(n)))
        return study.replace(offer_segments=next(enough, _MOST))
    except InputError:  # such as missing offers, which the run itself will report
        return study
