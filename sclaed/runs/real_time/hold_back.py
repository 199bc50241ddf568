"""Keeping some of a table's errors out of training, so that a redispatch has draws to be checked on."""

from sclaed.study.inputs import load_inputs
from sclaed.study.study import Study

_SHARE = 4  # one row in this many


def with_draws_left(study: Study) -> tuple[Study, tuple[str, ...]]:
    """If the study would train on every row of its table, and has no holdout, hold some back and add a note."""
    table, settings = load_inputs(study).errors, study.settings
    if not table or settings.uncertainty.holdout:
        return study, ()
    rows = len(table.errors_mw)
    if (settings.method.scenarios or rows) < rows or not (held := rows // _SHARE):
        return study, ()
    note = (
        f"The last {held:,} of the table's {rows:,} rows are held back to check the redispatch, so "
        f"S = {rows - held:,}. A holdout table would let all of them train."
    )
    return study.replace(scenarios=rows - held), (note,)
