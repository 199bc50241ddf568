"""The maths of scenario-based look-ahead economic dispatch: arrays in, a dispatch and its certificate out.

`__all__` is the public API; the rest may change. Studies, files and results are in the package `sclaed`.
"""

from importlib import import_module
from typing import Any

from .errors import InputError
from .from_arrays import dispatch_problem
from .methods.algorithm_1 import algorithm_1
from .methods.algorithm_2 import algorithm_2
from .methods.monte_carlo import monte_carlo
from .methods.two_stage import two_stage
from .risk.bounds import posterior_epsilon, prior_epsilon, prior_scenarios, two_sided_epsilon
from .version import __version__

# The names of `sclaed`, which were released from this package, and are found there on first use.
_FORWARDED = """
    Result Study assume_missing load_backtest load_cases load_study new_study preview run run_backtest run_cases
    run_day run_sweep save_cases save_result save_study save_templates
""".split()

__all__ = [
    "InputError",
    "__version__",
    "algorithm_1",
    "algorithm_2",
    "dispatch_problem",
    "literal_form",
    "monte_carlo",
    "posterior_epsilon",
    "prior_epsilon",
    "prior_scenarios",
    "two_sided_epsilon",
    "two_stage",
]
__all__ += _FORWARDED


def __getattr__(name: str) -> Any:
    if name == "literal_form":  # CVXPY is slow to import
        return import_module("sclaed_core.dispatch.literal").literal_form
    if name in _FORWARDED:
        return getattr(import_module("sclaed"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
