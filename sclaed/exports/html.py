"""Which answer a report gives. Finding it may solve; `report` then renders it, and never does."""

from dataclasses import replace

from sclaed.answers.answer import Answer
from sclaed.answers.backtest import backtest_answer
from sclaed.answers.cases import cases_answer
from sclaed.answers.dispatch import dispatch_answer, explanation
from sclaed.answers.real_time import real_time_answer
from sclaed.answers.security import scan_answer
from sclaed.charts.choices import LARGE_GRID
from sclaed.runs.interval.result import Result
from sclaed.runs.real_time.comparison import RealTime, real_time
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.tables import Finished
from sclaed.runs.what_if.cases import CaseComparison, beside_baseline, with_both_risks
from sclaed_core import InputError
from .report import report


def _explained(answer: Answer, result: Result) -> Answer:
    more = [*answer.more, explanation(result), scan_answer(result)]
    if result.redispatch and result.settings.redispatch:
        try:
            small = result.network.bus_count <= LARGE_GRID
            more.append(real_time_answer(real_time(result.study), levels=small))
        except InputError as error:
            more.append(Answer("What happens in real time?", f"The methods could not be compared. {error}"))
    return replace(answer, more=more)


def answer_of(found: Finished) -> Answer:
    if isinstance(found, Backtest):
        return backtest_answer(found)
    if isinstance(found, RealTime):
        return real_time_answer(found)
    return cases_answer(found) if isinstance(found, CaseComparison) else dispatch_answer(found)


def report_answer(found: Finished) -> Answer:
    """A result that trips, opens, derates or adds something is reported against the same study without that."""
    if isinstance(found, Result):
        found = beside_baseline(found) or with_both_risks(found)
    answer = answer_of(found)
    if isinstance(found, Result):
        return _explained(answer, found)
    if isinstance(found, CaseComparison) and len(found.results) <= 2:
        return _explained(answer, [*found.results.values()][-1])
    return answer


def html_report(found: Finished) -> str:
    return report(report_answer(found))
