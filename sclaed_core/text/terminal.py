"""The command line's readable summaries."""

from collections.abc import Iterable

import pandas as pd

from sclaed_core import words
from sclaed_core.runs.backtest import Backtest
from sclaed_core.runs.day import Comparison
from sclaed_core.runs.result import Result
from sclaed_core.text import sentences, series


def labelled(lines: dict[str, str], warnings: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    pairs = [*lines.items(), *(("Warning", text) for text in warnings), *(("Note", text) for text in notes)]
    return "\n".join(f"{label:<11}{text}" for label, text in pairs)


def summary(result: Result) -> str:
    return f"{sentences.headline(result)}\n\n{labelled(sentences.facts(result), result.warnings, result.notes)}"


def interval_line(result: Result) -> str:
    line = f"{result.time}  {words.dollars(result.cost.binding):>10}"
    if result.infeasibility:
        return f"{line}  INFEASIBLE; going on from the least-violation dispatch. {result.infeasibility.message}"
    if (certificate := result.certificate) and certificate.says_something:
        sure = words.confidence(certificate.beta, certificate.choices)
        line += f"  ε ≤ {words.at_most(certificate.epsilon):<7} at {sure}  support {len(certificate.support):<3}"
    if result.validation and not sentences.certifies_redispatch(result):
        line += f"  validation {sentences.estimate(result.validation)}"
    if found := result.redispatch:
        line += f"  {found.failures:,} of {found.samples:,} {sentences.CANNOT_BE_CORRECTED}"
    return line + "".join(f"  {name} {energy:,.1f} MWh" for name, energy in result.stored_energy[1].items())


def _table(table: pd.DataFrame) -> str:
    return series.readable(table).T.to_string()


def day_summary(day: Comparison) -> str:
    parts = [
        f"{series.day_headline(day)} {series.day_guarantee(day)}",
        _table(day.totals),
        labelled({}, day.warnings, [series.PER_INTERVAL]),
    ]
    return "\n\n".join(parts)


def backtest_summary(backtest: Backtest) -> str:
    remarks = labelled({}, backtest.warnings, filter(None, (*backtest.notes, series.source_note(backtest.study))))
    said = [
        f"{series.backtest_headline(backtest)} {series.backtest_promise(backtest)}",
        series.frequency_sentence(backtest),
    ]
    return "\n\n".join([*said, _table(backtest.summary), remarks])
