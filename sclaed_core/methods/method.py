"""What a method's file declares."""

from collections.abc import Callable
from dataclasses import dataclass

from sclaed_core.methods.outcome import Outcome, Point
from sclaed_core.study.interval import Interval
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.traits import Traits


@dataclass(frozen=True, kw_only=True)
class Method(Traits):
    # The last argument is what the method reported at the step before, in a day or a backtest.
    dispatch: Callable[[Interval, MethodSettings, Point | None], Outcome]
    rival: bool = True  # whether a day or a backtest sets it beside the paper's method
    aim: Callable[[MethodSettings], float] | None = None  # the risk that it aims at on each row, with no theorem
