"""What would a line outage (an N-1 contingency) do, and what does it cost to be secure against that?"""

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.runs.tables import outage_table
from sclaed.runs.what_if.changes import outage_words
from sclaed.study.methods import papers_method
from sclaed.study.study import Study
from .action import remedies
from .answer import Answer, Table
from .what_if import verdict


def _ratings(result: Result) -> str:
    """Every sentence about outages names this setting, since its claim depends on it."""
    return f"ratings at {words.percent(result.settings.system.emergency_scale)} after an outage"


def scan_answer(result: Result, most: int | None = 5) -> Answer:
    pairs, outages = outage_table(result), result.settings.system.outages
    state = f"is secured against losing {outage_words(outages)}" if outages else "is not secured against line outages"
    if result.infeasibility:
        state = "is the one that violates least"
    found = "no single line outage overloads another line"
    if count := int((pairs["overloading_outages"] > 0).sum()):
        worst = pairs["overload_mw"].max()
        found = f"single line outages overload {words.counted(count, 'line')}, by up to {worst:,.1f} MW"
    return Answer(
        "What if a line is lost?",
        f"This dispatch {state}. With {_ratings(result)}, {found}.",
        tables=[Table("outages", pairs, most=most)],
        notes=["The scan is of the binding interval at the forecast. It leaves out outages that split the grid."],
    )


def security_studies(study: Study) -> tuple[Study, Study]:
    """The study unsecured, and secured against its own outages or else against all. Both keep line limits."""
    settings = study.settings
    name = settings.method.name if settings.method.traits.keeps_line_limits else papers_method(True).name
    plain = study.replace(name=name, line_limits=True, outages=None)
    return plain, plain.replace(outages=settings.system.outages or "all")


def security_answer(unsecured: Result, secured: Result) -> Answer:
    lost = outage_words(secured.settings.system.outages)
    cost = verdict(secured, unsecured, "the unsecured study")
    sentence = f"With line limits on, secured against losing {lost} and with {_ratings(secured)}, {cost}"
    if secured.settings.what_if.has_sudden_event:
        sentence += " It was secured before the event too, so its units start from other outputs."
    return Answer("What does security cost?", sentence, warnings=remedies(secured))
