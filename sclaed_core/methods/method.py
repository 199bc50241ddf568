"""What a method's file declares."""

from collections.abc import Callable
from dataclasses import dataclass

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.traits import Traits
from sclaed_core.methods.point import Outcome, Point


@dataclass(frozen=True, kw_only=True)
class Method(Traits):
    # The last argument is what the method reported at the step before, in a day or a backtest.
    dispatch: Callable[[Interval, MethodSettings, Point | None], Outcome]
    rival: bool = True  # whether a day or a backtest sets it beside the paper's method
    aim: Callable[[MethodSettings], float] | None = None  # the risk that it aims at on each row, with no theorem
