"""What a risk level costs over a rolling day, beside its rivals."""

from functools import partial

import pandas as pd

from sclaed import words
from sclaed.charts import day as charts
from sclaed.runs.naming import study_words
from sclaed.runs.real_time.comparison import COMPARED
from sclaed.runs.record import certified, promised_risk
from sclaed.runs.rolling.day import DayComparison
from sclaed.study.methods import DETERMINISTIC, PAPERS_METHOD, method_name, method_of
from sclaed.study.study import Study
from sclaed.words import Cell
from sclaed_core.methods.point import TWO_STAGE
from .answer import RISK_COLUMNS, Answer, Chart, Table

PER_INTERVAL = "A guarantee holds for one interval, not for the day: over many intervals some violations are expected."
TOTALS = (
    "binding_cost binding_premium starts lost_mwh overload_mw mean_undeliverable_mw infeasible "
    "epsilon covered_mean_correction_rate mean_failure_rate most_failure_draws mean_horizon_premium"
)
BY_INTERVAL = (
    "time label status binding_cost binding_premium horizon_premium starts lost_mwh "
    f"overload_mw scenarios support {RISK_COLUMNS} main_cause margin_mw undeliverable_mw"
)


def nothing_at_stake(day: DayComparison) -> bool:
    """Whether the usual methods all meet their margins, lose no load, and pay the same to within one part in 10,000."""
    totals = day.totals[day.totals.index.isin(COMPARED)]
    dearer = totals["binding_premium"].abs() > 1e-4 * totals["binding_cost"].abs()
    checked = totals["failure_draws"].notna().all()  # or else nothing is known of the load that errors would cost
    return checked and not (dearer.any() or totals[["lost_mwh", "infeasible"]].any(axis=None))


def _sentence(day: DayComparison, label: str, on_history: bool) -> str:
    own, base = day.totals.loc[label], day.totals.loc[DETERMINISTIC.name]
    if nothing_at_stake(day):
        return (
            f"Nothing is at stake on this day: no load is lost, and {method_of(label).phrase} pays "
            f"{words.against(own['binding_premium'])} deterministic dispatch's {words.dollars(base['binding_cost'])}."
        )
    verb, when = ("loses", " at the forecast") if pd.isna(own["failure_draws"]) else ("expects to lose", "")
    if on_history:
        verb, when = "loses", ""
    lost = f"{verb} {words.energy(own['lost_mwh'])} against {words.energy(base['lost_mwh'])}"
    if not (own["lost_mwh"] or base["lost_mwh"]):
        lost = f"neither {verb} load"
    if own["infeasible"]:
        when += f"; it had no feasible dispatch in {own['infeasible']:,.0f} of them"
    return (
        f"Over {words.counted(len(day.generation), 'interval')} {method_of(label).phrase} pays "
        f"{words.against(own['binding_premium'])} deterministic, and {lost}{when}."
    )


def _figure(row: pd.Series) -> Cell:
    remark = f"{words.energy(row['lost_mwh'])} lost"
    if row["starts"]:
        remark += f", {words.counted(int(row['starts']), 'start')}"
    if row["infeasible"]:
        remark += f", {row['infeasible']:,.0f} infeasible"
    if row["mean_undeliverable_mw"] >= 0.5:
        remark += f", {row['mean_undeliverable_mw']:,.0f} MW undeliverable"
    if row.name == DETERMINISTIC.name:
        return Cell(words.dollars(row["binding_cost"]), remark)
    return Cell(words.signed(row["binding_premium"]), remark)


def _charts(day: DayComparison) -> list[Chart]:
    """The day's charts, without those that would be flat."""
    table, own = day.records, charts.rows_of(day, PAPERS_METHOD)
    shown = {
        partial(charts.cost_by_method, day, "binding_premium", "Paid so far", running_total=True): (
            table["binding_premium"].round(2).any()
        ),
        partial(charts.lost_by_method, day): table["lost_mwh"].any(),
        partial(charts.generation, day): (day.generation.round(2).nunique() > 1).any(),
        partial(charts.stored_energy, day): (day.stored_energy.round(2).nunique() > 1).any(),
        **{
            partial(charts.risk_by_interval, day, label): promised_risk(charts.rows_of(day, label), "{}_rate").any()
            for label in (PAPERS_METHOD, TWO_STAGE)
        },
        partial(charts.support_by_interval, day, PAPERS_METHOD): own["support"].nunique() > 1,
    }
    return [Chart(draw) for draw, varies in shown.items() if varies]


def _guarantee(own: pd.DataFrame) -> str:
    if (bounded := own[certified(own).notna()]).empty:
        return "No interval has one."
    above = (bounded["correction_rate"] > bounded["epsilon"]).sum()
    return (
        f"In {len(bounded)} of {len(own)} intervals the scenario method's schedule {words.NEEDS_CORRECTION} at a risk "
        f"of at most {words.at_most(bounded['epsilon'].max())}, each with {words.confidence(bounded['doubt'].max())} "
        f"confidence. Of {bounded['correction_rate'].count()} estimates, {above or 'none'} exceeded the bound."
    )


def day_answer(day: DayComparison, study: Study) -> Answer:
    totals = day.totals
    stores = "generator_cost stored_change_mwh" if len(day.stored_energy.columns) else ""
    tables = [
        Table("day-totals", totals, columns=f"{TOTALS} {stores}", across=True, published=lambda: day.published_totals)
    ]
    if len(failed := day.records.query("status != 'optimal'")):
        failed = failed[["time", "label", "message"]].rename(columns={"label": "method"})
        tables.append(Table("day-infeasible", failed, "Infeasible intervals, by method", folded=True))
    tables.append(
        Table(
            "day-intervals",
            day.records,
            "Every interval",
            BY_INTERVAL,
            folded=True,
            published=lambda: day.published_records,
        )
    )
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
        {method_name(label): _figure(totals.loc[label]) for label in COMPARED if label in totals.index},
        day.warnings,
        _charts(day),
        tables,
        {"Guarantee": _guarantee(charts.rows_of(day, PAPERS_METHOD))},
        [
            PER_INTERVAL,
            "Undeliverable reserve is the part of the reserve rule's room that the lines cannot carry to the load.",
            "Dollars are paid in the binding intervals, with stores' own bids and offers. A margin changes them only "
            "where ramps bind, so a more cautious method can come out cheaper.",
            "After an infeasible interval the day continues from the least-violation dispatch. Lost load is counted "
            "in MWh, and is not in the dollars.",
        ],
        studies={"Study": study},
    )
