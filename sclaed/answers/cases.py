"""How do the cases compare?"""

from dataclasses import replace
from functools import partial

import pandas as pd

from sclaed import words
from sclaed.charts import style
from sclaed.runs.interval.result import Result
from sclaed.runs.naming import study_words
from sclaed.runs.tables import drivers_table
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.runs.what_if.changes import change_words, joined
from sclaed.words import Cell
from sclaed_core.errors import listing
from . import action, sentences
from .answer import Answer, Chart, Table
from .dispatch import key_figures
from .security import scan_answer
from .what_if import change, comparable, figures, moves, shortfall, stored_words, what_if_answer

_TWO_RISKS = (
    "A schedule needs a correction when the forecast error would make it fall short or overload a line. That is the "
    "paper's risk, and not lost load. An error cannot be corrected when no redispatch within the limits meets it."
)


def _paid(result: Result, baseline: Result) -> Cell:
    if broken := result.infeasibility:
        return Cell(f"infeasible, {shortfall(broken)}", action.cause(broken))
    if not comparable(result, baseline):
        return Cell("feasible" if result.time == baseline.time else "at another time")
    dollars, mwh = change(result, baseline)
    # In words, since a line can break between a minus sign and its dollars.
    return Cell(words.against(dollars).removesuffix(" than").removesuffix(" as") + stored_words(mwh))


def _column(result: Result, baseline: Result) -> dict[str, Cell]:
    changes = joined(change_words(baseline.study, result.study), 9) or "nothing"
    cells = {"What changed": Cell("", words.capital(changes)), "Against the baseline": _paid(result, baseline)}
    cells["Starts"] = Cell("", words.capital(action.orders(result)))
    cells["Load shed"] = cells["Cost of lost load"] = Cell("")  # keeps their rows near the top, whichever case has them
    cells |= figures(result)
    if result.infeasibility:
        return cells
    cells["Planned"] = key_figures(result)["Planned"]
    cells["Guaranteed ε"] = Cell("none")
    if result.certificate and (epsilon := sentences.guaranteed(result)):
        cells["Guaranteed ε"] = Cell(epsilon, f"for {result.certificate.covers}")
    cells["Unserved energy"] = Cell(words.energy(result.redispatch.unserved_mwh) if result.redispatch else "")
    limits = drivers_table(result)["limit"].unique().tolist()
    return cells | {"Binding limits": Cell(f"{len(limits):,}", listing(limits, 2, "; "))}


def _bars(dollars: dict[str, float]) -> style.Figure:
    names = list(map(style.plain, dollars))
    bars = style.bars(list(dollars.values()), names, "", style.SCENARIO, orientation="h", width=0.55)
    return style.figure([bars], "Paid above the baseline", "$", {"type": "category", "autorange": "reversed"})


def side_by_side(compared: CaseComparison) -> Answer:
    """The table of cases. It does not rank them, so that equal cases read as equal."""
    (name, baseline), *others = compared.results.items()
    paid = "; ".join(f"“{label}” {_paid(result, baseline).value}" for label, result in others)
    sentence = f"Paid against the baseline “{name}”: {paid}."
    if len(others) < 2:
        sentence = what_if_answer(baseline, [*compared.results.values()][-1], name).sentence
    cells = pd.DataFrame({label: _column(result, baseline) for label, result in compared.results.items()})
    cells = cells[cells.fillna("").map(str).any(axis=1)].rename_axis("Case")
    about = f"“{name}” is {study_words(baseline.study)}"
    return Answer("How do the cases compare?", sentence, about, tables=[Table("table", cells, verbatim=True)])


def cases_answer(compared: CaseComparison) -> Answer:
    """The table, and then each case."""
    (name, baseline), *others = compared.results.items()
    more = []
    for label, result in compared.results.items():
        facts = {"Guarantee": sentences.headline(result)} if result.certificate else {}
        tables = action.action_tables(result)
        if len(others) > 1:
            facts["Outages"] = scan_answer(result).sentence
        elif label != name:
            facts = sentences.facts(result)
            tables += moves(baseline, result, 6) if result.time == baseline.time else []
        case = what_if_answer(baseline, result, name)
        more.append(
            replace(case, question=label, about=study_words(result.study), figures={}, tables=tables, facts=facts)
        )
    paid = {label: change(result, baseline).iloc[0] for label, result in others if comparable(result, baseline)}
    charts = [Chart(partial(_bars, paid), 110 + 36 * len(paid))] if paid and len(others) > 1 else []
    notes = [_TWO_RISKS, *baseline.notes]
    return replace(side_by_side(compared), charts=charts, notes=notes, more=more, studies=compared.cases)
