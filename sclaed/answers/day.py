"""What a risk level costs over a rolling day, beside its rivals."""

from functools import partial

import pandas as pd

from sclaed import words
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts import day as charts
from sclaed.runs.naming import METHOD_NAMES, study_words
from sclaed.runs.real_time.comparison import RESERVE, TWO_STAGE, certified
from sclaed.runs.rolling.day import DayComparison
from sclaed.runs.rolling.steps import PAPERS_METHOD
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.study import Study
from sclaed.words import Cell

PER_INTERVAL = "A guarantee holds for one interval, not for the day: over many intervals some violations are expected."
_FIGURES = (DETERMINISTIC.name, PAPERS_METHOD, TWO_STAGE, RESERVE)
_TOTALS = (
    *("day_cost", "above_deterministic", "lost_mwh", "worst_overload_mw", "stranded_mw", "infeasible"),
    *("largest_epsilon", "feasible_rate", "mean_failure_rate", "redispatch_samples", "horizon_premium"),
)


def _sentence(day: DayComparison, label: str, on_history: bool) -> str:
    own, base = day.totals.loc[label], day.totals.loc[DETERMINISTIC.name]
    verb, when = ("loses", " at the forecast") if pd.isna(own["redispatch_samples"]) else ("expects to lose", "")
    if on_history:
        verb, when = "loses", ""
    lost = f"{verb} {words.energy(own['lost_mwh'])} against {words.energy(base['lost_mwh'])}"
    if not (own["lost_mwh"] or base["lost_mwh"]):
        lost = f"neither {verb} load"
    if own["infeasible"]:
        when += f"; it had no feasible dispatch in {own['infeasible']:,.0f}"
    return (
        f"Over {words.counted(len(day.generation), 'interval')} the {METHOD_NAMES[label].lower()} method pays "
        f"{words.against(own['above_deterministic'])} deterministic, and {lost}{when}."
    )


def _figure(row: pd.Series) -> Cell:
    remark = f"{words.energy(row['lost_mwh'])} lost"
    if row["infeasible"]:
        remark += f", {row['infeasible']:,.0f} infeasible"
    if row["stranded_mw"] >= 0.5:
        remark += f", {row['stranded_mw']:,.0f} MW stranded"
    if row.name == DETERMINISTIC.name:
        return Cell(words.dollars(row["day_cost"]), remark)
    return Cell(words.signed(row["above_deterministic"]), remark)


def _charts(day: DayComparison) -> list[Chart]:
    """Those that are all zero or constant are left out."""
    table, own = day.intervals, charts.rows_of(day, PAPERS_METHOD)
    shown = {
        partial(charts.cost_by_method, day, "binding_premium", "Paid so far", running_total=True): (
            table["binding_premium"].round(2).any()
        ),
        partial(charts.lost_by_method, day): table["lost_mwh"].any(),
        partial(charts.generation, day): (day.generation.round(2).nunique() > 1).any(),
        partial(charts.stored_energy, day): (day.stored_energy.round(2).nunique() > 1).any(),
        **{
            partial(charts.risk_by_interval, day, label): charts.rows_of(day, label)["rate"].any()
            for label in (PAPERS_METHOD, TWO_STAGE)
        },
        partial(charts.support_by_interval, day, PAPERS_METHOD): own["support"].nunique() > 1,
    }
    return [Chart(draw) for draw, varies in shown.items() if varies]


def _guarantee(own: pd.DataFrame) -> str:
    if (bounded := own[certified(own).notna()]).empty:
        return "No interval has one."
    above = (bounded["rate"] > bounded["epsilon"]).sum()
    return (
        f"In {len(bounded)} of {len(own)} intervals the scenario method's schedule {words.NEEDS_CORRECTION} at a risk "
        f"of at most {words.at_most(bounded['epsilon'].max())}, each with {words.confidence(bounded['doubt'].max())} "
        f"confidence. Of {bounded['rate'].count()} estimates, {above or 'none'} exceeded the bound."
    )


def day_answer(day: DayComparison, study: Study) -> Answer:
    means = day.intervals.groupby("label")[["correction_rate", "stranded_mw"]].mean()
    totals = day.totals.assign(feasible_rate=means["correction_rate"], stranded_mw=means["stranded_mw"])
    stores = ("generator_cost", "stored_change_mwh") if len(day.stored_energy.columns) else ()
    tables = [Table("day-totals", totals, columns=(*_TOTALS, *stores), across=True)]
    if len(failed := day.infeasible):
        tables.append(Table("day-infeasible", failed, "Infeasible intervals, by method", folded=True))
    tables.append(Table("day-intervals", day.intervals, "Every interval", folded=True))
    by_time = partial(Table, verbatim=True, folded=True)
    tables.append(by_time("day-generation", day.generation.rename_axis("time"), "Generation (MW)"))
    if stores:
        tables.append(by_time("day-stored-energy", day.stored_energy.rename_axis("time"), "Stored energy (MWh)"))
    return Answer(
        "What does this risk level cost over a day?",
        _sentence(
            day, TWO_STAGE if study.settings.method.name == TWO_STAGE else PAPERS_METHOD, study.settings.has_history
        ),
        study_words(study, "day"),
        {METHOD_NAMES[label]: _figure(totals.loc[label]) for label in _FIGURES if label in totals.index},
        day.warnings,
        _charts(day),
        tables,
        {"Guarantee": _guarantee(charts.rows_of(day, PAPERS_METHOD))},
        [
            PER_INTERVAL,
            "Stranded is the part of the reserve rule's room that lines keep from the load, as a mean over the day.",
            "Dollars are paid in the binding intervals, with stores' own bids and offers. A margin changes them only "
            "where ramps bind, so a more cautious method can come out cheaper.",
            "An infeasible interval goes on from its least-violation dispatch. Its lost load is counted, not charged.",
        ],
        studies={"Study": study},
    )
