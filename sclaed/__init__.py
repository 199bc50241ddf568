"""Scenario-based look-ahead economic dispatch. `__all__` is the public API; the rest may change."""

from sclaed_core import InputError, __version__, posterior_epsilon, prior_epsilon, prior_scenarios, two_sided_epsilon
from .answers.preview import preview
from .exports.saved_backtest import load_backtest
from .exports.saving import save_result
from .exports.templates import save_templates
from .runs.batch.sweep import run_sweep
from .runs.interval.result import Result
from .runs.interval.run import run
from .runs.rolling.backtest import run_backtest
from .runs.rolling.day import run_day
from .runs.what_if.cases import run_cases
from .study.archives import load_study, save_study
from .study.assume import assume_missing
from .study.cases import load_cases, save_cases
from .study.study import Study, new_study

__all__ = [
    "InputError",
    "Result",
    "Study",
    "__version__",
    "assume_missing",
    "load_backtest",
    "load_cases",
    "load_study",
    "new_study",
    "posterior_epsilon",
    "preview",
    "prior_epsilon",
    "prior_scenarios",
    "run",
    "run_backtest",
    "run_cases",
    "run_day",
    "run_sweep",
    "save_cases",
    "save_result",
    "save_study",
    "save_templates",
    "two_sided_epsilon",
]
