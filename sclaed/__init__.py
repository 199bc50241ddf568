"""Scenario-based look-ahead economic dispatch. `__all__` is the public API; the rest may change."""

from sclaed.answers.preview import preview
from sclaed.exports.saved_backtest import load_backtest
from sclaed.exports.saving import save_result
from sclaed.exports.templates import save_templates
from sclaed.runs.batch.sweep import run_sweep
from sclaed.runs.interval.result import Result
from sclaed.runs.interval.run import run
from sclaed.runs.rolling.backtest import run_backtest
from sclaed.runs.rolling.day import run_day
from sclaed.runs.what_if.cases import run_cases
from sclaed.study.archives import load_study, save_study
from sclaed.study.assume import assume_missing
from sclaed.study.cases import load_cases, save_cases
from sclaed.study.study import Study, new_study
from sclaed_core.errors import InputError
from sclaed_core.risk.bounds import posterior_epsilon, prior_epsilon, prior_scenarios, two_sided_epsilon
from sclaed_core.version import __version__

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
